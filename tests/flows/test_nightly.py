import io
import re
from datetime import date, timedelta

import pandas as pd
import pytest
import trustme
from pypdf import PdfReader

from fwdproc.config import load_config
from fwdproc.recommend import archive
from fwdproc.recommend.book import recommend_book
from fwdproc.store import open_store
from tests.flows.conftest import email_table, eventually, flow_run, isolated, of_run
from tests.helpers import TRADES, a_workspace
from tests.reporting.mail.conftest import Server

NIGHT = date(2024, 12, 18)
ONE_PROCESS = "[schedule]\nworkers = 1\n"


def page_one(config, portfolio):
    [pdf] = config.parent.glob(f"reports/**/{portfolio}*.pdf")
    return re.sub(r"\s+", " ", PdfReader(pdf).pages[0].extract_text())


def test_real_prices_become_a_pdf_on_a_server_of_our_own(fwdproc, henry_hub, cli, used_home):
    own = isolated(used_home)
    done = fwdproc("run", "--config", henry_hub, "--as-of", "2022-12-16", env=own)
    assert done.status == 0, done.err
    assert re.search(r"Buy .* for January 2023 at about \$6\.60", page_one(henry_hub, "saskatch"))
    assert "german_heating: nothing to buy" in done.out

    later = cli("recommend", "--config", henry_hub, "--as-of", "2022-12-29", "--json").json
    february = later["recommendations"][0]
    assert (february["delivery_month"], february["forward_price"]) == ("2023-02", 4.559)
    assert february["change"]["since"] == "2022-12-16"


def test_a_night_shows_in_prefect_stage_by_stage(fwdproc, api, tmp_path):
    config = a_workspace(tmp_path / "stages", NIGHT)
    assert fwdproc("run", "--config", config, "--as-of", NIGHT).status == 0
    run = flow_run(api, config.parent)
    assert (run["name"], run["state_name"]) == ("stages, night of 2024-12-18", "Completed")
    assert "for January 2025" in of_run(api, "artifacts", run)[0]["data"]
    stages = {"ingest", "calibrate market hub", "calibrate and recommend town"}
    stages |= {"record 2024-12-18", "render town", "email"}
    eventually(lambda: {task["name"] for task in of_run(api, "task_runs", run)} == stages)


def test_one_bad_file_or_portfolio_stops_no_other(fwdproc, api, cli, tmp_path):
    empty = '[portfolios.new]\nmarket = "hub"\n'
    broken = '[[sources]]\nkind = "trades"\nportfolio = "mill"\npath = "trades.csv"\n'
    config = a_workspace(tmp_path / "partly", NIGHT, ("town", "mill"), empty + broken + ONE_PROCESS)
    (config.parent / "trades.csv").write_text(f"{TRADES}2024-12-02,2025-01,five,3\n")

    done = fwdproc("run", "--config", config, "--as-of", NIGHT)
    assert done.status == 1
    assert "trades.csv, line 2" in done.err
    assert "mill: no recommendation. Its trades could not be read" in done.err
    assert "new: no recommendation" in done.err
    assert "Buy " in page_one(config, "town")
    assert flow_run(api, config.parent)["state_name"] == "PartlyFailed"
    assert not cli("status", "--config", config, "--as-of", NIGHT, "--json").json["ok"]


def test_stale_data_warns_and_then_gives_a_failure_notice(fwdproc, tmp_path):
    config = a_workspace(tmp_path, NIGHT)
    assert fwdproc("run", "--config", config, "--as-of", "2024-12-20").status == 0
    assert "is dated 2024-12-18" in page_one(config, "town")

    assert fwdproc("run", "--config", config, "--as-of", "2025-01-15").status == 1
    [notice] = [path for path in tmp_path.glob("reports/**/*.eml") if "2025-01-15" in str(path)]
    assert "futures_max_days" in notice.read_text().replace("=\n", "")
    assert not [path for path in tmp_path.glob("reports/**/*.pdf") if "2025-01-15" in str(path)]


def test_missed_nights_are_caught_up_and_only_the_newest_is_mailed(fwdproc, cli, tmp_path):
    today = date.today()
    config = a_workspace(tmp_path, today)
    assert fwdproc("run", "--config", config, "--as-of", today - timedelta(days=3)).status == 0
    mailed = set(tmp_path.glob("reports/**/*.eml"))
    assert fwdproc("run", "--config", config).status == 0

    record = pd.read_csv(io.StringIO(cli("export", "recommendations", "--config", config).out))
    nights = [str(today - timedelta(days=ago)) for ago in (3, 2, 1, 0)]
    assert record.sort_values("run_id")["as_of"].tolist() == nights
    [newest] = set(tmp_path.glob("reports/**/*.eml")) - mailed
    assert str(today) in str(newest)
    assert cli("status", "--config", config).status == 0


def test_a_report_is_rendered_again_with_its_figures_after_a_correction(fwdproc, cli, tmp_path):
    config = a_workspace(tmp_path, NIGHT)
    fwdproc("run", "--config", config, "--as-of", NIGHT)
    first = page_one(config, "town")
    said = cli("recommend", "--config", config, "--as-of", NIGHT).out

    demand = pd.read_csv(tmp_path / "demand.csv")
    demand.assign(quantity=demand.quantity * 1.2).to_csv(tmp_path / "demand.csv", index=False)
    cli("ingest", "--config", config)
    corrected = cli("recommend", "--config", config, "--as-of", NIGHT)
    assert corrected.out != said
    assert "were corrected after 2024-12-18" in corrected.err

    for pdf in tmp_path.glob("reports/**/*.pdf"):
        pdf.unlink()
    assert cli("report", "--config", config, "--as-of", NIGHT).status == 0
    assert page_one(config, "town") == first

    fwdproc("run", "--config", config, "--as-of", NIGHT)
    assert page_one(config, "town") != first
    cli("report", "--config", config, "--as-of", NIGHT)
    assert page_one(config, "run-1-town") == first


def test_mail_waits_for_its_server_and_is_sent_once(fwdproc, cli, tmp_path):
    server = Server(trustme.CA())
    config = a_workspace(tmp_path, NIGHT, more=email_table(server.settings()))
    night = ("--config", config, "--as-of", NIGHT)

    assert fwdproc("run", *night).status == 1
    assert "town@example.com is unsent" in cli("status", *night).out
    server.start()
    try:
        assert [fwdproc("run", *night).status for _ in range(2)] == [0, 0]
    finally:
        server.stop()
    [message] = server.to("town@example.com")
    assert message["Subject"].startswith("Buy ")
    assert next(message.iter_attachments()).get_content().startswith(b"%PDF")
    assert cli("status", *night).status == 0


def test_a_scheduled_backtest_that_fails_says_so_by_mail(python, tmp_path):
    server = Server(trustme.CA()).start()
    settings = server.settings(recipients=["desk@example.com"])
    config = a_workspace(tmp_path, NIGHT, more=email_table(settings))  # and never loaded
    script = f"from fwdproc.flows.backtest import backtest; backtest({str(config)!r})"
    try:
        done = python(script)
    finally:
        server.stop()
    assert (done.status, server.subjects) == (1, ["FAILED: no backtest"])
    assert "fwdproc ingest" in server.to("desk@example.com")[0].get_body(["plain"]).get_content()


@pytest.fixture
def cluster():
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=1, **options) as running:
        yield running


def test_one_process_all_cores_and_a_cluster_give_the_same(fwdproc, cluster, tmp_path):
    schedules = ["workers = 2", f'dask_address = "{cluster.scheduler_address}"']
    results = []
    for index, schedule in enumerate(schedules):
        config = a_workspace(tmp_path / str(index), NIGHT, "ab", f"[schedule]\n{schedule}")
        done = fwdproc("run", "--config", config, "--as-of", NIGHT)
        assert done.status == 0, done.err
        with open_store(load_config(config).store) as db:
            results.append(archive.recorded(db, NIGHT))
    settings = load_config(config)
    in_one_process = recommend_book(settings, NIGHT, settings.select()).advices
    assert [each.portfolio for each in in_one_process] == ["a", "b"]
    assert results[0] == results[1] == in_one_process
    assert cluster.scheduler.n_tasks == 4  # each portfolio's advice and PDF
