"""Time `fwdproc ingest` on a clean forecast file against DuckDB's own load of that file.

Run with `python -m benchmarks.ingest [ROWS]`. Exits with 1 when a target is missed.
"""

import contextlib
import os
import shutil
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

ROWS = 15_000_000
ISSUES, HORIZON = 1_000, 150
ROUNDS = 3
TARGET_RATIO = 4
TARGET_GB = 4

CONFIG = """
[markets.hub]
currency = "USD"
unit = "MMBtu"
calendar = "nymex_ng"
spot_cost = 0.0375
forward_cost = 0.00025

[[sources]]
kind = "forecast"
path = "forecast.csv"
"""
WRITE = """
import duckdb, sys
duckdb.execute(f'''COPY (
    SELECT 'site_' || (n // {int(sys.argv[2]) * int(sys.argv[3])}) AS portfolio,
        DATE '2022-01-01' + (n // {sys.argv[3]} % {sys.argv[2]})::INTEGER AS issue_date,
        issue_date + (1 + n % {sys.argv[3]})::INTEGER AS flow_date,
        round(20000 + hash(n) % 4000000 / 100, 2) AS quantity
    FROM range({sys.argv[1]}) t(n)) TO 'forecast.csv' ''')
"""
# It reports the time of the load alone, so that the baseline is not charged for starting Python.
BASELINE = """
import duckdb, pathlib, time
start = time.perf_counter()
with duckdb.connect("data/baseline.duckdb") as db:
    db.execute("SET enable_progress_bar = false")
    db.execute("CREATE TABLE forecast AS FROM read_csv('forecast.csv')")
pathlib.Path("seconds").write_text(str(time.perf_counter() - start))
"""
COUNT = """
import duckdb, sys
with duckdb.connect("data/fwdproc.duckdb") as db:
    sys.exit(db.execute("SELECT count(*) FROM forecast").fetchone() != (int(sys.argv[1]),))
"""


@dataclass(frozen=True)
class Cost:
    seconds: float
    gigabytes: float


def python(*arguments: object) -> Cost:
    """Run a process of its own, so that its peak memory is its own too."""
    start = time.perf_counter()
    quiet = [(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]
    command = [sys.executable, *map(str, arguments)]
    _, status, usage = os.wait4(
        os.posix_spawn(command[0], command, os.environ, file_actions=quiet), 0
    )
    if status:
        sys.exit(f"A step failed: python {' '.join(command[1:])}")
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    return Cost(time.perf_counter() - start, usage.ru_maxrss * bytes_per_unit / 1e9)


def measure(rows: int) -> int:
    portfolios = range(-(-rows // (ISSUES * HORIZON)))
    tables = "".join(f'[portfolios.site_{n}]\nmarket = "hub"\n' for n in portfolios)
    Path("fwdproc.toml").write_text(CONFIG + tables)
    python("-c", WRITE, rows, ISSUES, HORIZON)
    baselines, loads = [], []
    for _ in range(ROUNDS):
        shutil.rmtree("data", ignore_errors=True)
        Path("data").mkdir()
        python("-c", BASELINE)
        baselines.append(float(Path("seconds").read_text()))
        loads.append(python("-m", "fwdproc", "ingest"))
    python("-c", COUNT, rows)
    again = python("-m", "fwdproc", "ingest")
    with Path("forecast.csv").open("a") as file:
        file.write("site_0,2030-01-01,2030-01-02,40000\n")
    grown = python("-m", "fwdproc", "ingest")
    python("-c", COUNT, rows + 1)
    seconds, peak = min(each.seconds for each in loads), max(each.gigabytes for each in loads)
    ratio = seconds / min(baselines)
    megabytes = Path("forecast.csv").stat().st_size / 1e6
    print(f"{rows:,} simulated rows ({megabytes:,.0f} MB), best of {ROUNDS} rounds")
    print(f"  DuckDB's read_csv into a table (baseline) {min(baselines):6.1f} s")
    print(f"  fwdproc ingest, from start to exit        {seconds:6.1f} s")
    print(f"  {'ratio':41} {ratio:6.1f}     target: at most {TARGET_RATIO}")
    print(f"  peak memory                               {peak:6.1f} GB  target: under {TARGET_GB}")
    print(f"  the next ingest, with nothing new         {again.seconds:6.1f} s")
    print(f"  once the file has grown by a row          {grown.seconds:6.1f} s")
    print(f"  peak memory then                          {grown.gigabytes:6.1f} GB")
    return int(ratio > TARGET_RATIO or peak >= TARGET_GB)


def main() -> int:
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        return measure(int(sys.argv[1]) if sys.argv[1:] else ROWS)


if __name__ == "__main__":
    sys.exit(main())
