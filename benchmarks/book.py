"""Time commands on simulated books, each beside its baseline.

Run with `python -m benchmarks.book [SECTION ...]`. Exits with 1 when a target is missed.
"""

import argparse
import os
import resource
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb
import psutil

from benchmarks.ingest import write_clean_file
from fwdproc.cores import core_count
from fwdproc.market.calendars import CALENDARS
from fwdproc.simulation import simulate_market
from tests.helpers import MARKET

NIGHT = date(2025, 12, 18)
BACKTEST = "backtest --from 2022-12 --to 2025-11"
ROUNDS = 3
GIGABYTE = 1e9
EMPTY_FLOW = "import fwdproc.flows, prefect; prefect.flow(lambda: None, name='empty')()"


@dataclass(frozen=True, order=True)
class Cost:
    seconds: float
    memory: int
    """The peak over the process and all its children together, in bytes."""
    processor_seconds: float = 0

    def __str__(self) -> str:
        details = [f"{self.processor_seconds:.1f} s of processor time"] * bool(
            self.processor_seconds
        )
        details += [f"{self.memory / GIGABYTE:.2f} GB"] * bool(self.memory)
        return f"{self.seconds:.2f} s" + f" ({', '.join(details)})" * bool(details)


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


def grow_by_a_day(book: Path) -> None:
    """Each portfolio's files repeat their last day's rows, a day later."""
    for kind, days in {"demand": ["flow_date"], "forecast": ["issue_date", "flow_date"]}.items():
        later = ", ".join(f"{day} + INTERVAL 1 DAY AS {day}" for day in days)
        for file in book.glob(f"*-{kind}.parquet"):
            rows = duckdb.read_parquet(str(file))
            last = rows.query(
                "rows", f"FROM rows WHERE {days[0]} = (SELECT max({days[0]}) FROM rows)"
            )
            rows.union(last.project(f"* REPLACE ({later})")).write_parquet(str(book / "grown"))
            (book / "grown").replace(file)


def measure(folder: Path, *arguments: str) -> Cost:
    environment = {name: text for name, text in os.environ.items() if "PREFECT" not in name}
    environment["PREFECT_HOME"] = str(folder.parent / "prefect")
    with (folder / "log").open("w") as log:
        start, used, peak = time.perf_counter(), processor_seconds(), 0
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
    return Cost(time.perf_counter() - start, peak, processor_seconds() - used)


def processor_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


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
    is_met = ratio <= target and cost.memory < 4 * GIGABYTE
    print(
        f"{what}: {cost}. {baseline}: {base}. "
        f"Ratio {ratio:.2f}, target {target}: {'met' if is_met else 'MISSED'}.",
        flush=True,
    )
    return is_met


def one_portfolio(scratch: Path, _: int) -> list[bool]:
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
        report("A night for one portfolio", night, "An empty flow", empty, 1.3),
    ]


def own_files(scratch: Path, portfolios: int) -> list[bool]:
    book = write_book(scratch / "book", portfolios, years=5)
    [(rows,)] = duckdb.sql(
        f"FROM read_parquet('{book}/*.parquet', union_by_name = true) SELECT count(*)"
    ).fetchall()
    single, ingest = write_clean_file(scratch / "single", rows), fwdproc("ingest")
    baselines = []
    for _ in range(ROUNDS):
        shutil.rmtree(single / "data", ignore_errors=True)
        baselines.append(measure(single, *ingest))
    what = f"The first ingest of {portfolios} portfolios' own files"
    is_met = report(what, measure(book, *ingest), f"One file of {rows:,} rows", min(baselines), 3)
    print(f"  The next, with nothing new: {measure(book, *ingest)}.", flush=True)
    grow_by_a_day(book)
    print(f"  With each file grown by a day: {measure(book, *ingest)}.", flush=True)
    return [is_met]


def all_cores(scratch: Path, portfolios: int) -> list[bool]:
    """On a quarter of the book, without the report, which one process writes."""
    if core_count() == 1:
        print("This machine has one core, so a backtest on all of them is not measured.")
        return []
    book = write_book(scratch / "book", size := max(portfolios // 4, 2), years=5)
    measure(book, *fwdproc("ingest"))
    config, costs, printed = (book / "fwdproc.toml").read_text(), [], set()
    for schedule in ("", "[schedule]\nworkers = 1\n"):
        (book / "fwdproc.toml").write_text(config + schedule)
        costs.append(measure(book, *fwdproc(f"{BACKTEST} --no-report --json")))
        printed.add((book / "log").read_text())
    if len(printed) > 1:
        sys.exit("The backtest on all cores differs from that on one.")
    what = f"A 36-month backtest of {size} portfolios on {core_count()} cores"
    return [report(what, costs[0], "On one", costs[1], 0.7)]


def ten_times_the_book(scratch: Path, portfolios: int) -> list[bool]:
    jobs = {"Ingest": "ingest", "A night": f"run --as-of {NIGHT}", "A 36-month backtest": BACKTEST}
    sizes = max(portfolios // 10, 1), portfolios
    small, large = (write_book(scratch / str(size), size, years=5) for size in sizes)
    return [
        report(
            f"{name}, {portfolios} portfolios",
            base=measure(small, *fwdproc(command)),
            cost=measure(large, *fwdproc(command)),
            baseline=f"{sizes[0]} portfolios",
            target=12,
        )
        for name, command in jobs.items()
    ]


SECTIONS = {
    "one": one_portfolio,
    "ingest": own_files,
    "backtest": all_cores,
    "growth": ten_times_the_book,
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"of {', '.join(SECTIONS)}; by default all")
    parser.add_argument("--portfolios", type=int, default=200)
    given, met = parser.parse_args(), []
    if unknown := set(given.sections) - set(SECTIONS):
        parser.error(f"there is no section {min(unknown)}; choose from {', '.join(SECTIONS)}")
    for name in given.sections or SECTIONS:
        with TemporaryDirectory() as scratch:
            met += SECTIONS[name](Path(scratch), given.portfolios)
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
