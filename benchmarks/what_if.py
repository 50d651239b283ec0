"""Time a what-if on the page beside one `recommend` command, on simulated data.

Run with `python -m benchmarks.what_if`. Exits with 1 when the target is missed.
"""

import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import httpx

from benchmarks.book import NIGHT, ROUNDS, Cost, fwdproc, measure, report, write_book
from tests.web.served import served

# What each continues the portfolio's table with.
PORTFOLIOS = {
    "one flat month": "",
    "months and days under a mandate": (
        'products = ["month", "day"]\n'
        "mandate = { cover = [{ months = 3, min = 0.5 }], max_shortfall = 0.15 }\n"
    ),
}
DAY = '[markets.hub.products.day]\ncost = 0.01\ncalendar = "every_day"\n'


def what_if(client: httpx.Client, **typed: int) -> Cost:
    start = time.perf_counter()
    reply = client.get("/what-if", params=typed).raise_for_status()
    assert not typed or "would rise by" in reply.text
    return Cost(time.perf_counter() - start, 0)


def compare(folder: Path, name: str) -> bool:
    with (
        served(folder / "fwdproc.toml", "--as-of", NIGHT) as page,
        httpx.Client(base_url=page.url, timeout=600, trust_env=False) as client,
    ):
        what_if(client)  # The form, which a user opens first.
        # Each is a new question, since the page keeps its last answer.
        rounds = [
            (what_if(client, demand=10 + n, price=20), measure(folder, *recommend))
            for recommend in [fwdproc(f"recommend --as-of {NIGHT}")]
            for n in range(ROUNDS)
        ]
    asked, command = map(min, zip(*rounds, strict=True))
    return report(f"A what-if on the page, {name}", asked, "`recommend`", command, 1)


def main() -> int:
    with TemporaryDirectory() as scratch:
        folder = write_book(Path(scratch) / "one", portfolios=1, years=9)
        measure(folder, *fwdproc("ingest"))
        config, heading = folder / "fwdproc.toml", "[portfolios.p000]\n"
        plain, met = config.read_text() + DAY, []
        for name, keys in PORTFOLIOS.items():
            config.write_text(plain.replace(heading, heading + keys))
            met.append(compare(folder, name))
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
