"""Time a portfolio's PDF against WeasyPrint setting five pages of plain text, and watch memory.

Run with `python -m benchmarks.reports`. Exits with 1 when memory grows from report to report.
"""

import gc
import resource
import statistics
import sys
import time
from collections.abc import Callable
from datetime import date, timedelta
from pathlib import Path

import weasyprint

from fwdproc.config import Config
from fwdproc.recommend.advice import Advice, PastRecommendation
from fwdproc.reporting.pdf import render_report
from tests.helpers import a_history, an_advice, simulated_tables

TONIGHT = date(2026, 12, 18)
WARM_UP, ROUNDS = 5, 20
MOST_GROWTH_KB = 100
PLAIN = "<p>A forward contract delivers the same amount on every day of its month.</p>" * 130


def second_night() -> Advice:
    """Three months ahead, with a history, so that all six charts are drawn."""
    history = a_history(TONIGHT, **simulated_tables(TONIGHT))
    earlier = an_advice(history.on(TONIGHT - timedelta(days=1)))
    past = [
        PastRecommendation.model_validate({**dict(month), "as_of": earlier.as_of})
        for month in earlier.recommendations
    ]
    advice: Advice = an_advice(history, earlier=earlier, past=past)
    return advice


def seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    gc.collect(0)
    return time.process_time() - start


def peak_kb() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / 1024 if sys.platform == "darwin" else peak


def main() -> int:
    advice = second_night()
    config = Config.model_validate({"file": Path("fwdproc.toml"), "markets": {}})

    def reports(rounds: int) -> float:
        return statistics.median(
            seconds(lambda: render_report(advice, config)) for _ in range(rounds)
        )

    reports(WARM_UP)
    before, report = peak_kb(), reports(ROUNDS)
    growth = (peak_kb() - before) / ROUNDS
    plain = statistics.median(seconds(weasyprint.HTML(string=PLAIN).write_pdf) for _ in range(5))
    print(f"A report takes {report:.2f} s of processor time, {report / plain:.0f} times plain text")
    print(f"({plain:.2f} s). Peak memory grows by {growth:.0f} kB a report.")
    return 0 if growth <= MOST_GROWTH_KB else 1


if __name__ == "__main__":
    sys.exit(main())
