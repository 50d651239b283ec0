"""Time a night, a recommendation and a backtest on simulated books, each beside its baseline.

Run with `python -m benchmarks.book`. Exits with 1 when a target is missed.
"""

import os
import subprocess
import sys
import time
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb
import psutil

from fwdproc.market.calendars import CALENDARS
from fwdproc.simulation import simulate_market
from tests.helpers import MARKET

NIGHT = date(2025, 12, 18)
ROUNDS = 3
GIGABYTE = 1e9
EMPTY_FLOW = "import fwdproc.flows, prefect; prefect.flow(lambda: None, name='empty')()"


@dataclass(frozen=True, order=True)
class Cost:
    seconds: float
    memory: int
    """The peak over the process and all its children together, in bytes."""


def write_book(folder: Path, portfolios: int, years: int) -> Path:
    """Every portfolio has daily demand and a 45-day forecast issued every day."""
    folder.mkdir()
    market = simulate_market(NIGHT - timedelta(days=365 * years), NIGHT, CALENDARS["nymex_ng"])
    text = MARKET
    for kind in ("futures", "spot"):
        duckdb.from_df(getattr(market, kind)).write_parquet(str(folder / f"{kind}.parquet"))
        text += f'[[sources]]\nkind = "{kind}"\nmarket = "hub"\npath = "{kind}.parquet"\n'
    for number in range(portfolios):
        name, load = f"p{number:03}", market.portfolio(seed=number)
        text += f'[portfolios.{name}]\nmarket = "hub"\n'
        for kind in ("demand", "forecast"):
            file = f"{name}-{kind}.parquet"
            duckdb.from_df(getattr(load, kind)).write_parquet(str(folder / file))
            text += f'[[sources]]\nkind = "{kind}"\nportfolio = "{name}"\npath = "{file}"\n'
    (folder / "fwdproc.toml").write_text(text)
    return folder


def measure(folder: Path, *arguments: str) -> Cost:
    environment = {name: text for name, text in os.environ.items() if "PREFECT" not in name}
    environment["PREFECT_HOME"] = str(folder.parent / "prefect")
    with (folder / "log").open("w") as log:
        start, peak = time.perf_counter(), 0
        process = psutil.Popen(
            [sys.executable, *arguments], cwd=folder, env=environment, stdout=log, stderr=log
        )
        while True:
            try:
                status = process.wait(timeout=0.02 if time.perf_counter() - start < 8 else 0.25)
                break
            except psutil.TimeoutExpired:
                if time.perf_counter() - start > 8:  # looking would slow a short command
                    peak = max(peak, memory_of(process))
    if status:
        raise subprocess.CalledProcessError(status, arguments, (folder / "log").read_text())
    return Cost(time.perf_counter() - start, peak)


def memory_of(process: psutil.Process) -> int:
    try:
        return sum(each.memory_info().rss for each in (process, *process.children(recursive=True)))
    except psutil.NoSuchProcess:
        return 0


def fwdproc(command: str) -> tuple[str, ...]:
    return ("-m", "fwdproc", *command.split())


def best(folder: Path, *jobs: tuple[str, ...]) -> list[Cost]:
    """The jobs take turns, so that a slow spell of the machine falls on all of them."""
    rounds = [[measure(folder, *job) for job in jobs] for _ in range(ROUNDS)]
    return [min(costs) for costs in zip(*rounds, strict=True)]


def report(what: str, cost: Cost, baseline: str, base: Cost, target: float) -> bool:
    ratio = cost.seconds / base.seconds
    memory = f", {cost.memory / GIGABYTE:.2f} GB" if cost.memory else ""
    is_met = ratio <= target and cost.memory < 4 * GIGABYTE
    print(
        f"{what}: {cost.seconds:.2f} s{memory}. {baseline}: {base.seconds:.2f} s. "
        f"Ratio {ratio:.2f}, target {target}: {'met' if is_met else 'MISSED'}.",
        flush=True,
    )
    return is_met


def one_portfolio(scratch: Path) -> list[bool]:
    folder = write_book(scratch / "one", portfolios=1, years=9)
    measure(folder, *fwdproc("ingest"))
    imports, recommend, backtest = best(
        folder,
        ("-c", "import pandas, scipy.special, duckdb"),
        fwdproc(f"recommend --as-of {NIGHT}"),
        fwdproc("backtest --from 2019-02 --to 2025-11 --no-report"),
    )
    empty, night = best(folder, ("-c", EMPTY_FLOW), fwdproc(f"run --as-of {NIGHT}"))
    return [
        report("recommend", recommend, "Importing pandas, scipy.special and duckdb", imports, 2),
        report("An 82-month backtest", backtest, "That recommend", recommend, 5),
        report("A night for one portfolio", night, "An empty flow", empty, 2),
    ]


def whole_books(scratch: Path) -> list[bool]:
    jobs = {
        "Ingest": "ingest",
        "A night": f"run --as-of {NIGHT}",
        "A 36-month backtest": "backtest --from 2022-12 --to 2025-11",
    }
    small, large = (write_book(scratch / str(size), size, years=5) for size in (20, 200))
    return [
        report(
            f"{name}, 200 portfolios",
            base=measure(small, *fwdproc(command)),
            cost=measure(large, *fwdproc(command)),
            baseline="20 portfolios",
            target=12,
        )
        for name, command in jobs.items()
    ]


def main() -> int:
    with TemporaryDirectory() as scratch:
        return int(not all([*one_portfolio(Path(scratch)), *whole_books(Path(scratch))]))


if __name__ == "__main__":
    sys.exit(main())
