"""The plan on real data: what it pays, whether it keeps a mandate, and how long it takes.

Run with `python -m benchmarks.plan DATA [costs] [mandate] [steadiness] [speed]`. DATA holds the
folders henry_hub and spanish_power of docs/accuracy.md. Exits with 1 when a target is missed.
"""

import json
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import pandas as pd

GAS, POWER = "--from 2017-01 --to 2023-10", "--from 2021-01 --to 2024-12"
STRIPS = """
[markets.henry_hub.products.quarter]
cost = 0.004
[markets.henry_hub.products.year]
cost = 0.008
"""
CORRIDOR = """products = ["month", "quarter", "year"]
mandate.cover = [
    { months = 3, min = 0.7, max = 1.1 }, { months = 12, min = 0.4 }, { months = 24, min = 0.2 },
]
"""
CAP = """products = ["month", "quarter", "year"]
months_ahead = 24
mandate.max_shortfall = 0.15
"""


class Run(NamedTuple):
    seconds: float
    """Of processor time."""
    gigabytes: float
    output: str

    @property
    def json(self) -> dict[str, Any]:
        return dict(json.loads(self.output))


def fwdproc(config: Path, command: str) -> Run:
    arguments = [sys.executable, "-m", "fwdproc", *command.split(), "--config", str(config)]
    process = subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    assert process.stdout is not None
    output = process.stdout.read().decode()
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise subprocess.CalledProcessError(status, arguments)
    return Run(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e6, output)


def backtest(config: Path, months: str) -> Run:
    return fwdproc(config, f"backtest {months} --json --no-report")


def variant(config: Path, name: str, text: str) -> Path:
    """Another configuration in the same folder, loaded into a store of its own."""
    text = re.sub(r"\[store\]\npath = .*\n", "", text) + f'\n[store]\npath = "data/{name}.duckdb"\n'
    path = config.with_name(f"{name}.toml")
    path.write_text(text)
    fwdproc(path, "ingest")
    return path


def with_far_months(plan: Path, name: str, portfolio: str) -> Path:
    text = plan.with_name("fwdproc.toml").read_text()
    text = text.replace(
        "forward_cost = 0.00025\ndiscount_rate = 0.01\n", f"forward_cost = 0.005\n{STRIPS}"
    )
    text = text.replace("NG_PRI_FUT_S1_D.xls", "nymex_24_contracts.csv", 1)
    return variant(plan, name, re.sub(r"(\[portfolios\.\w+\]\n)", rf"\1{portfolio}", text))


def judged(what: str, value: float, most: float, style: str) -> bool:
    print(f"{what}: {value:{style}}, target {most:{style}}: {'met' if value <= most else 'MISSED'}")
    return value <= most


def costs(plan: Path, spain: Path) -> Iterator[bool]:
    dry = re.sub(r'\[\[sources\]\]\nkind = "weather.*\n.*\n.*\n', "", plan.read_text())
    for config, months, targets in (
        (plan, GAS, {"saskatchewan": 0.0070, "german_heating": 0.00935}),
        (variant(plan, "dry", dry), GAS, {"saskatchewan": 0.0077, "german_heating": 0.0107}),
        (spain, POWER, {"peninsula": 0.0089}),
    ):
        found = backtest(config, months).json
        summary = pd.DataFrame(found["summary"]).set_index(["portfolio", "policy"])
        print(f"\n{config.name}\n{100 * summary['dealing_cost_share'].unstack()}")
        print(pd.DataFrame(found["coverage"])[["portfolio", "day_ahead_80", "day_ahead_error"]])
        for name, most in targets.items():
            yield judged(name, summary.loc[(name, "plan"), "dealing_cost_share"], most, ".3%")


def mandate(plan: Path, _: Path) -> Iterator[bool]:
    found = backtest(with_far_months(plan, "corridor", CORRIDOR), GAS).json
    for each in found["summary"]:
        counts = [f"{x['passed']} (p = {x['p_value']:.2f})" for x in each["exceedances"]]
        figures = "{dealing_cost_share:.3%} {mean_price:.2f} {price_deviation:.2f}".format(**each)
        print(each["portfolio"], each["policy"], each["months"], figures, *counts)
        yield all(x["p_value"] >= 0.05 for x in each["exceedances"])
    for each in found["mandates"]:
        breaches = pd.DataFrame(each["breaches"], columns=["rule", "day", "value"])
        print(each["portfolio"], each["reviews"], "reviews;", each["early_trades"], "early trades")
        print(breaches.groupby("rule").agg({"day": "nunique", "value": ["min", "max"]}))


def steadiness(plan: Path, _: Path) -> list[bool]:
    """Nights under a cap, with nothing dealt. Over the weekend the forward prices stand still."""
    for cap in ("0.3", "0.15"):
        config, covers = with_far_months(plan, "cap", CAP.replace("0.15", cap)), {}
        for day in pd.date_range("2020-11-04", periods=5):
            command = f"recommend --as-of {day:%F} --portfolio saskatchewan --json"
            found = pd.DataFrame(fwdproc(config, command).json["positions"]).set_index("name")[1:25]
            covers[f"{day:%a}"] = found["ordered_quantity"] / found["expected_demand"]
        moves = 100 * pd.DataFrame(covers).diff(axis=1).abs()
        print(f"Under {cap}, a month's cover moves by\n{moves.agg(['mean', 'max']).round(1)}")
    return []  # it has no target


def speed(plan: Path, spain: Path) -> Iterator[bool]:
    flat = variant(plan, "flat", plan.with_name("fwdproc.toml").read_text())

    def recommend(config: Path, day: str, only: str = "--portfolio saskatchewan") -> Run:
        return min(fwdproc(config, f"recommend --as-of {day} {only} --json") for _ in range(2))

    def ratio(what: str, run: Run, base: Run, most: float) -> bool:
        what += f", {run.seconds:.1f} s and {run.gigabytes:.2f} GB against {base.seconds:.1f} s"
        return judged(what, run.seconds / base.seconds, most, ".1f")

    base = recommend(flat, "2020-11-17")
    text = spain.read_text().replace("products = [", "months_ahead = 12\nproducts = [")
    year = recommend(variant(spain, "year", text), "2024-11-15", "")
    yield ratio("An hourly twelve-month plan", year, base, 5)
    capped = recommend(with_far_months(plan, "cap", CAP), "2020-11-17")
    yield ratio("A 24-month plan under a cap", capped, base, 10) and capped.gigabytes < 1

    # The files hold too few years, so the longer history repeats the shorter.
    runs = []
    for times in (1, 10):
        for name in ("load", "day_ahead"):
            _lengthened(spain.with_name(f"{name}.csv"), times).to_csv(
                spain.with_name(f"{name}{times}.csv"), index=False
            )
        longer = re.sub(r"(load|day_ahead)\.csv", rf"\g<1>{times}.csv", text)
        runs.append(recommend(variant(spain, f"times{times}", longer), "2024-11-15", ""))
    yield ratio("The same on ten times the history", runs[1], runs[0], 12)

    one = f"{GAS} --portfolio saskatchewan"
    yield ratio("82 months of daily decisions", backtest(plan, one), backtest(flat, one), 10)


def _lengthened(path: Path, times: int) -> pd.DataFrame:
    """The last 66 weeks up to the day of the plan, `times` over."""
    rows = pd.read_csv(path)
    series = rows.set_index(pd.to_datetime(rows["flow_date"], utc=True))[rows.columns[1]]
    end = pd.Timestamp("2024-11-16", tz="Europe/Madrid")
    hours = pd.date_range(end=end, periods=times * 66 * 168, freq="h", inclusive="left")
    last = series.reindex(hours[-66 * 168 :].tz_convert("UTC")).ffill().to_numpy()
    values = [last[n % len(last)] for n in range(-len(hours), 0)]
    return pd.DataFrame({"flow_date": [hour.isoformat() for hour in hours], series.name: values})


def main(data: Path, parts: list[str]) -> int:
    with TemporaryDirectory() as scratch:
        for folder in ("henry_hub", "spanish_power"):
            copy = Path(scratch, folder)
            copy.mkdir()
            for file in (data / folder).iterdir():
                shutil.copyfile(file, copy / file.name)
        plan, spain = (
            Path(scratch, "henry_hub/plan.toml"),
            Path(scratch, "spanish_power/fwdproc.toml"),
        )
        for config in (plan, spain):
            fwdproc(config, "ingest")
        chosen = [
            part
            for part in (costs, mandate, steadiness, speed)
            if part.__name__ in parts or not parts
        ]
        return int(False in [met for part in chosen for met in part(plan, spain)])


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), sys.argv[2:]))
