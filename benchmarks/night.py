"""Time a night for a whole book, against the first release in the same run.

Run with `python -m benchmarks.night [PORTFOLIOS]` in a clone. Exits with 1 unless the night takes
at most half as long. The first release runs on today's libraries, and also needs matplotlib, which
the `dev` extra installs.
"""

import argparse
import io
import os
import resource
import shutil
import subprocess
import sys
import tarfile
import time
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from benchmarks.book import NIGHT, write_book

RELEASE, TARGET = "b122d5c", 0.5
CHECKOUT = Path(__file__).parents[1]


class Cost(NamedTuple):
    seconds: float
    processor_seconds: float
    """Of the command, its workers and Prefect's server."""

    def __str__(self) -> str:
        return f"{self.seconds:.0f} s ({self.processor_seconds:.0f} s of processor time)"


def unpack_release(folder: Path) -> Path:
    if not shutil.which("git"):
        sys.exit(f"The baseline is commit {RELEASE}, and git is not installed.")
    if not find_spec("matplotlib"):
        sys.exit(f"Commit {RELEASE} needs matplotlib. Run `make setup`, or install the dev extra.")
    archive = subprocess.run(["git", "-C", CHECKOUT, "archive", RELEASE], capture_output=True)
    if archive.returncode:
        sys.exit(f"The baseline is commit {RELEASE}, which {CHECKOUT} lacks. Use a full clone.")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return folder


def fwdproc(code: Path, book: Path, command: str) -> Cost:
    """With the package in `code`, whichever one is installed."""
    environment = {name: text for name, text in os.environ.items() if "PREFECT" not in name}
    environment |= {"PREFECT_HOME": str(book.parent / "prefect"), "PYTHONPATH": str(code)}
    start, used = time.perf_counter(), processor_seconds()
    done = subprocess.run(
        [sys.executable, "-m", "fwdproc", *command.split()],
        cwd=book,
        env=environment,
        capture_output=True,
        text=True,
    )
    if done.returncode:
        sys.exit(f"`fwdproc {command}` failed with the code in {code}:\n{done.stderr}")
    return Cost(time.perf_counter() - start, processor_seconds() - used)


def processor_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def night(code: Path, book: Path, portfolios: int) -> Cost:
    cost = fwdproc(code, book, f"run --as-of {NIGHT}")
    if (written := len(list(book.glob(f"reports/{NIGHT}/p*.pdf")))) != portfolios:
        sys.exit(f"The code in {code} wrote {written} reports for {portfolios} portfolios.")
    return cost


def compare(scratch: Path, portfolios: int) -> tuple[Cost, Cost]:
    """The release's night and this checkout's, each on the same store with nothing new to load."""
    release = unpack_release(scratch / "release")
    # Neither is charged for making Prefect's database, or for compiling its own modules.
    for name, code in (("old", release), ("new", CHECKOUT)):
        night(code, write_book(scratch / name, portfolios=1, years=2), portfolios=1)
    book, loaded = write_book(scratch / "book", portfolios, years=5), scratch / "loaded"
    fwdproc(release, book, "ingest")
    shutil.copytree(book, loaded)
    before = night(release, book, portfolios)
    shutil.rmtree(book)
    loaded.rename(book)  # in the same place, since a store knows its files by their paths
    fwdproc(CHECKOUT, book, "ingest")  # which upgrades the store, as a user's is once
    return before, night(CHECKOUT, book, portfolios)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("portfolios", nargs="?", type=int, default=200)
    portfolios = parser.parse_args().portfolios
    with TemporaryDirectory() as scratch:
        before, now = compare(Path(scratch), portfolios)
    ratio, in_processor_time = (ours / theirs for ours, theirs in zip(now, before, strict=True))
    print(
        f"A night, {portfolios} portfolios: {now}. Commit {RELEASE}: {before}. "
        f"Ratio {ratio:.2f} ({in_processor_time:.2f}), target {TARGET}: "
        f"{'met' if ratio <= TARGET else 'MISSED'}."
    )
    return int(ratio > TARGET)


if __name__ == "__main__":
    sys.exit(main())
