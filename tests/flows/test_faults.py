"""Real kills and a real refusal to write, at each stage of a night."""

import io
import signal
from datetime import date

import pandas as pd
from pypdf import PdfReader

from tests.helpers import a_workspace

NIGHT = date(2024, 12, 18)

KILL_AFTER = """
import os, signal, pkgutil
owner, name = {target!r}.rsplit(".", 1)
owner = pkgutil.resolve_name(owner)
original = getattr(owner, name)
def dying(*given, **named):
    result = original(*given, **named)
    if {when}:
        os.kill(os.getpid(), signal.SIGKILL)
    return result
setattr(owner, name, dying)
"""
MOMENTS = [
    ("fwdproc.store.loading._Load._write", "given[0].table == 'spot'"),  # before its commit
    ("fwdproc.recommend.book.calibrate_portfolio", True),
    ("fwdproc.store.advice.record", True),
    ("pathlib.Path.write_bytes", "'.pdf' in given[0].name"),  # before it takes its name
    ("fwdproc.reporting.mail.queue_night", True),
]


def table(cli, config, name):
    text = cli("export", name, "--config", config, "--all-versions").out
    return pd.read_csv(io.StringIO(text)).drop(
        columns=["load_id", "loaded_at", "run_id"], errors="ignore"
    )


def files(config):
    folder = config.parent / "reports"
    return {path.relative_to(folder) for path in folder.rglob("*") if path.is_file()}


def test_a_night_killed_at_every_stage_is_finished_by_the_next(fwdproc, cli, tmp_path):
    calm, stormy = a_workspace(tmp_path / "calm", NIGHT), a_workspace(tmp_path / "stormy", NIGHT)
    assert fwdproc("run", "--config", calm, "--as-of", NIGHT).status == 0

    for target, when in MOMENTS:
        kill = KILL_AFTER.format(target=target, when=when)
        done = fwdproc("run", "--config", stormy, "--as-of", NIGHT, first=kill)
        assert done.status == -signal.SIGKILL, target
        futures = table(cli, stormy, "futures")  # They are committed together with spot.
        assert futures.empty if "_Load" in target else futures.equals(table(cli, calm, "futures"))
        assert all(PdfReader(pdf, strict=True).pages for pdf in stormy.parent.rglob("*.pdf"))
        assert cli("status", "--config", stormy, "--as-of", NIGHT).status == 1

    assert fwdproc("run", "--config", stormy, "--as-of", NIGHT).status == 0
    assert cli("status", "--config", stormy, "--as-of", NIGHT).status == 0
    assert files(stormy) == files(calm)
    for name in ("spot", "demand", "recommendations"):
        assert table(cli, stormy, name).equals(table(cli, calm, name))


def no_file_beyond(size):
    return f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({size}, {size}))"


def test_a_night_without_room_to_write_loses_nothing(fwdproc, cli, tmp_path):
    config = a_workspace(tmp_path, NIGHT)
    cli("ingest", "--config", config)
    stored = table(cli, config, "demand")
    for size in (0, 30_000):
        done = fwdproc("run", "--config", config, "--as-of", NIGHT, first=no_file_beyond(size))
        assert done.status == 1
        assert "free space" in done.err
        assert not [path for path in files(config) if ".pdf" in path.name]
        assert table(cli, config, "demand").equals(stored)
    assert fwdproc("run", "--config", config, "--as-of", NIGHT).status == 0


def test_without_prefect_a_night_still_calls_for_help(
    fwdproc, environment, closed_port, cli, tmp_path
):
    down = environment | {"PREFECT_API_URL": f"http://127.0.0.1:{closed_port}/api"}
    done = fwdproc("run", "--config", a_workspace(tmp_path, NIGHT), env=down)
    assert done.status == 1
    assert "does not answer" in done.err
    assert "does not answer" in cli("status", "--config", tmp_path / "fwdproc.toml").out
    [notice] = tmp_path.glob("reports/**/*.eml")
    assert "Subject: FAILED" in notice.read_text()
