import os
import signal
import subprocess
import sys
import threading
import time
from datetime import date
from pathlib import Path

import psutil
import pytest

import fwdproc
from fwdproc import cores
from fwdproc.backtest.book import backtest_book, months_between
from fwdproc.config import load_config
from fwdproc.cores import spread
from fwdproc.errors import DataError, FwdprocError
from fwdproc.ingest import ingest
from tests.helpers import a_workspace
from tests.ingest.builders import Workspace, source

# As they were when numpy was loaded. Any command that a test runs in this process changes them.
THREADS = {name: value for name, value in os.environ.items() if name.endswith("_NUM_THREADS")}
# It has no `__main__` guard, and never ends by itself.
SCRIPT = """
import sys
sys.path.insert(0, sys.argv[1])
from fwdproc.cores import spread
from stay import stay
print("started", flush=True)
try:
    with spread(stay, [(), ()], 2) as outcomes:
        list(outcomes)
except KeyboardInterrupt:
    sys.exit(130)
"""
STAY = """
import os, time
def stay():
    os.write(2, f"{os.getpid()}\\n".encode())
    time.sleep(600)
"""


def meet(folder: Path, number: int, fate: str, advance):
    """Returns only once two processes have come, so that a worker must take a share."""
    (folder / str(os.getpid())).touch()
    while len(list(folder.iterdir())) < 2:
        time.sleep(0.01)
    advance()
    if fate == "refuse":
        raise DataError(f"No {number}.")
    if fate == "die":
        os.kill(os.getpid(), signal.SIGKILL)
    return number * number, os.getpid()


def test_results_faults_and_progress_come_back_in_order_from_two_processes(tmp_path):
    fates = ["live", "live", "refuse", "live", "refuse", "live"]
    calls, steps = [(tmp_path, n, fate) for n, fate in enumerate(fates)], []

    with spread(meet, calls, 2, advance=lambda: steps.append(threading.get_ident())) as outcomes:
        futures = list(outcomes)

    squares, processes = zip(*(f.result() for f in futures if not f.exception()), strict=True)
    assert squares == (0, 1, 9, 25)
    assert [str(f.exception()) for f in futures if f.exception()] == ["No 2.", "No 4."]
    assert steps == [threading.get_ident()] * 6
    [worker] = set(processes) - {os.getpid()}
    assert not psutil.pid_exists(worker)


def test_a_worker_that_dies_fails_its_own_call_alone(tmp_path):
    calls = [(tmp_path, 2, "live"), (tmp_path, 3, "die"), (tmp_path, 4, "live")]

    with spread(meet, calls, 2, advance=lambda: None) as outcomes:
        first, second, third = outcomes

    assert (first.result()[0], third.result()[0]) == (4, 16)
    with pytest.raises(FwdprocError, match=r"was ended.*schedule\.workers"):
        second.result()


def test_one_process_does_no_call_before_its_result_is_wanted():
    done = []
    with spread(done.append, [(n,) for n in range(5)], 1) as outcomes:
        next(outcomes)
    assert done == [0]


@pytest.mark.parametrize(("ending", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_an_unguarded_script_runs_once_and_leaves_no_worker_behind(tmp_path, ending, status):
    (tmp_path / "stay.py").write_text(STAY)
    (tmp_path / "script.py").write_text(SCRIPT)
    with subprocess.Popen(
        [sys.executable, tmp_path / "script.py", tmp_path],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as script:
        busy = {int(script.stderr.readline()) for _ in range(2)}
        os.killpg(script.pid, ending)
        # The worker shares the pipe of errors, so this returns only once it has gone too.
        said = script.communicate(timeout=60)

    assert len(busy) == 2
    assert (said, script.returncode) == (("started\n", ""), status)


@pytest.fixture
def leave_all_to_workers(monkeypatch):
    """This process would otherwise have done a small job before any had started."""
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    monkeypatch.delenv("OPENBLAS_NUM_THREADS", raising=False)
    for name, value in THREADS.items():
        monkeypatch.setenv(name, value)
    return lambda: monkeypatch.setattr(
        cores._Job, "_work_or_wait", lambda job: job._hear(job._news.get(timeout=120))
    )


def test_workers_give_the_backtest_that_one_process_does(tmp_path, leave_all_to_workers):
    file = a_workspace(tmp_path, date(2024, 12, 20), "ab", "[schedule]\nworkers = 1\n")
    ingest(load_config(file))
    alone = fwdproc.run_backtest(file, first_month="2024-05", last_month="2024-07")
    file.write_text(file.read_text().replace("workers = 1", "workers = 2"))
    config, steps = load_config(file), []

    leave_all_to_workers()
    months = months_between("2024-05", "2024-07")
    shared = backtest_book(config, months, config.select(), lambda: steps.append(1))

    assert shared.model_dump(mode="json") == alone
    assert ({row["portfolio"] for row in alone["rows"]}, len(steps)) == ({"a", "b"}, 6)


def test_files_that_workers_read_are_loaded_in_order(tmp_path, leave_all_to_workers):
    workspace = Workspace(tmp_path)
    workspace.configure(source("demand", "in"), market="[schedule]\nworkers = 2")
    for number, quantity in enumerate(["100", "a lot", "101"], start=1):
        workspace.write(f"in/{number}.csv", f"flow_date,quantity\n2024-01-01,{quantity}\n")

    leave_all_to_workers()
    report = workspace.ingest()

    loads = [(each.place.location, each.tally.load_id) for each in report.loaded]
    assert loads == [("in/1.csv", 1), ("in/3.csv", 2)]
    [fault] = report.faults
    assert fault.startswith('in/2.csv, line 2: "a lot"')
    assert workspace.rows("demand") == [("2024-01-01", 101)]
