"""Time `fwdproc ingest` against DuckDB on a clean file, and against pandas on a German one.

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
QUARTER_HOURS = 1_000_000
TARGET_AGAINST_PANDAS = 5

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
METER_CONFIG = """
[markets.power]
currency = "EUR"
unit = "MWh"
calendar = "weekdays"
spot_cost = 0.0375
forward_cost = 0.005

[portfolios.works]
market = "power"

[[sources]]
kind = "demand"
portfolio = "works"
path = "lastgang.csv"
"""
# Local times with their clock changes, and readings that are nearly all distinct.
WRITE_METER = """
import numpy as np, pandas as pd, sys
times = pd.date_range("1997-01-01", periods=int(sys.argv[1]), freq="15min", tz="Europe/Berlin")
stamps = pd.Series(times.tz_localize(None).strftime("%d.%m.%Y %H:%M"))
is_apart = sys.argv[2] == "apart"
when = {"Datum": stamps.str[:10], "Uhrzeit": stamps.str[11:]} if is_apart else {"Zeit": stamps}
use = np.random.default_rng(0).uniform(100, 9000, len(times)).round(3)
table = pd.DataFrame(when | {"Verbrauch (kWh)": use})
table.to_csv("lastgang.csv", sep=";", decimal=",", index=False)
"""
PANDAS = """
import pandas as pd
table = pd.read_csv("lastgang.csv", sep=";", decimal=",")
stamps = table["Zeit"] if "Zeit" in table else table["Datum"] + " " + table["Uhrzeit"]
pd.to_datetime(stamps, format="%d.%m.%Y %H:%M")
"""
SAME_TOTAL = """
import duckdb, pandas as pd, sys
table = pd.read_csv("lastgang.csv", sep=";", decimal=",")
days = table.iloc[:, 0].str[:10]
whole = table["Verbrauch (kWh)"][days != days.iloc[-1]].sum() / 1000
with duckdb.connect("data/fwdproc.duckdb") as db:
    sys.exit(bool(abs(db.execute("SELECT sum(quantity) FROM demand").fetchone()[0] - whole) > 0.01))
"""


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float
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
    seconds, cpu_seconds = time.perf_counter() - start, usage.ru_utime + usage.ru_stime
    return Cost(seconds, cpu_seconds, usage.ru_maxrss * bytes_per_unit / 1e9)


def write_clean_file(folder: Path, rows: int) -> Path:
    """A workspace whose one source has the forecasts of many portfolios."""
    portfolios = range(-(-rows // (ISSUES * HORIZON)))
    tables = "".join(f'[portfolios.site_{n}]\nmarket = "hub"\n' for n in portfolios)
    folder.mkdir(exist_ok=True)
    with contextlib.chdir(folder):
        Path("fwdproc.toml").write_text(CONFIG + tables)
        python("-c", WRITE, rows, ISSUES, HORIZON)
    return folder


def measure_clean_file(rows: int) -> int:
    write_clean_file(Path.cwd(), rows)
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


def measure_quarter_hours(layout: str) -> int:
    """Both from start to exit. pandas only parses: it is told the formats, and checks nothing."""
    Path("fwdproc.toml").write_text(METER_CONFIG)
    python("-c", WRITE_METER, QUARTER_HOURS, layout)
    baselines, loads = [], []
    for _ in range(ROUNDS):
        shutil.rmtree("data", ignore_errors=True)
        baselines.append(python("-c", PANDAS).cpu_seconds)
        loads.append(python("-m", "fwdproc", "ingest").cpu_seconds)
    python("-c", SAME_TOTAL)
    ratio = min(loads) / min(baselines)
    print(f"{QUARTER_HOURS:,} simulated German quarter-hours, date and time {layout}, in CPU time")
    print(f"  pandas's read_csv and to_datetime (baseline) {min(baselines):6.1f} s")
    print(f"  fwdproc ingest                               {min(loads):6.1f} s")
    print(f"  {'ratio':44} {ratio:6.1f}     target: under {TARGET_AGAINST_PANDAS}")
    return int(ratio >= TARGET_AGAINST_PANDAS)


def main() -> int:
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        misses = [measure_quarter_hours(layout) for layout in ("together", "apart")]
        return max(*misses, measure_clean_file(int(sys.argv[1]) if sys.argv[1:] else ROWS))


if __name__ == "__main__":
    sys.exit(main())
