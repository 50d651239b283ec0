"""How often real bills passed the risk figures' percentiles. docs/risk.md has the results.

    python -m benchmarks.tails DATA [--design] [--part months|years|far|noise]

DATA holds the folders `henry_hub` and `spanish_power`. Nothing is written there. `--design` scores
the months before 2017, on which the method was chosen, in place of the later ones.
"""

import argparse
import shutil
import sys
import tempfile
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from time import process_time

import numpy as np
import pandas as pd
from scipy.stats import binom, chi2

from fwdproc.backtest.book import gather, months_between
from fwdproc.backtest.outturn import outturn_of
from fwdproc.calibration import calibrate, calibrate_market
from fwdproc.calibration.joint import picks
from fwdproc.config import load_config
from fwdproc.errors import DataError
from fwdproc.ingest import ingest
from fwdproc.market.months import Month
from fwdproc.portfolio.position import Deal
from fwdproc.portfolio.settlement import settle

POLICIES = ("spot", "forecast", "optimal")
DESIGN = {
    "flat": ("2000-01", "2016-12"),
    "saskatchewan": ("2015-01", "2016-12"),
    "german_heating": ("2012-07", "2016-12"),
    "german_industry": ("2012-07", "2016-12"),
}
SCORED = {
    "flat": ("2017-01", "2024-04"),
    "saskatchewan": ("2017-01", "2023-10"),
    "german_heating": ("2017-01", "2021-09"),
    "german_industry": ("2017-01", "2021-09"),
    "peninsula": ("2021-01", "2024-11"),
}
FURTHER = """
[portfolios.flat]
market = "henry_hub"

[portfolios.german_industry]
market = "henry_hub"

[[sources]]
kind = "futures"
market = "henry_hub"
path = "nymex_24_contracts.csv"

[[sources]]
kind = "demand"
portfolio = "flat"
path = "flat.csv"

[[sources]]
kind = "demand"
portfolio = "german_industry"
path = "NCG_historic.csv"
unit = "kWh"
columns.flow_date = "DayOfUse"
columns.quantity = ["HGasRLMmT", "LGasRLMmT", "HGasRLMoT", "LGasRLMoT"]
"""


def load(data):
    """Each portfolio's whole history. `flat` is simulated, so that its bill is the price's."""
    found = {}
    for name, more in (("henry_hub", FURTHER), ("spanish_power", "")):
        with tempfile.TemporaryDirectory() as place:
            folder = Path(place)
            for file in filter(Path.is_file, (data / name).iterdir()):
                shutil.copyfile(file, folder / file.name)
            days = pd.date_range("1997-01-01", "2025-02-01", name="flow_date")
            flat = np.random.default_rng(0).normal(1000, 10, len(days))
            pd.Series(flat, days, name="quantity").to_csv(folder / "flat.csv")
            settings = folder / "fwdproc.toml"
            settings.write_text(settings.read_text() + more)
            config = load_config(settings)
            if faults := ingest(config).faults:
                sys.exit("\n".join(faults))
            for each in gather(config, [Month(2024, 1)], list(config.portfolios.values())):
                found[each.portfolio.name] = each
    return found


def known_before(inputs, month, earlier=0):
    """On the month's decision date, or so many days before it."""
    day = inputs.market.trading.decision_date(month, inputs.portfolio.lead_days)
    then = replace(inputs, history=inputs.history.on(day - timedelta(days=earlier)))
    return then.known(
        lambda: calibrate(then.history, then.portfolio, calibrate_market(then.history, then.market))
    )


def bills(priced, outturn):
    """Under each of `POLICIES`: nothing, the forecast and the optimum, bought flat."""
    terms = Deal(
        priced.quote.trade_date, priced.grid.span, 0.0, priced.quote.price, cost=priced.costs.month
    )
    quantities = 0.0, priced.outlook.forecast.sum(), float(priced.model.optimal_quantity())
    return np.array([settle([terms._replace(quantity=q)], outturn).bill for q in quantities])


def real(inputs, priced):
    return outturn_of(inputs.history, priced.outlook.month, 0, inputs.market, priced.costs)


def horizon_bills(known, priced, seed=0):
    """Policies by scenarios."""
    paths = [each.outlook.risk_paths(each.quote.price, seed=seed) for each in priced]
    chosen = picks(known.calibration, [each.outlook.month for each in priced], paths, seed=seed)
    return sum(
        bills(each, each.outturn(*own))[:, column]
        for each, own, column in zip(priced, paths, chosen.T, strict=True)
    )


def ranks(inputs, first, length):
    """For each policy, the share of scenarios that were cheaper than the real bill."""
    known = known_before(inputs, first)
    priced = [known.priced(month) for month in first.through(first + (length - 1))]
    # A horizon passes over a month with a day missing, as each Spanish December has.
    reals = {}
    for place, each in enumerate(priced):
        with suppress(DataError):
            reals[place] = bills(each, real(inputs, each))
    if len(reals) < max(length - 1, 1):
        raise DataError("Demand or spot has a gap.")
    possible = horizon_bills(known, [priced[place] for place in reals])
    return np.mean(possible < sum(reals.values())[:, None], axis=1)


def kupiec(passed, trials, chance):
    """The p-value of the proportion-of-failures test (Kupiec, 1995)."""
    likeliest, claimed = binom.logpmf(passed, trials, [passed / trials, chance])
    return chi2.sf(2 * (likeliest - claimed), 1)


def report_counts(everything, spans, length, step):
    print(f"\n{length} month(s), starting every {step}: bills above a percentile (Kupiec's p)")
    for name, span in spans.items():
        months, found = months_between(*span), {}
        for first in months[: len(months) - length + 1 : step]:
            try:
                found[first] = ranks(everything[name], first, length)
            except DataError as why:
                print(f"{name} skips {first}: {why}")
        if not found:
            continue
        table = pd.DataFrame(found.values(), found.keys(), POLICIES)
        for policy in POLICIES[: 1 if name == "flat" else None]:
            rank, cells = table[policy], []
            for level in (0.05, 0.5, 0.8, 0.95, 0.99):
                passed = (rank > level).sum()
                # Horizons that overlap are not separate trials.
                is_tested = level > 0.9 and step >= length
                test = f" ({kupiec(passed, len(rank), 1 - level):.2f})" if is_tested else ""
                cells.append(f"{level:.0%}: {passed:3}{test}")
            worst = " ".join(map(str, rank.index[rank > 0.99]))
            print(f"{name:16}{policy:9}of {len(rank):3}  ", "  ".join(cells), " ", worst)


def report_far_months(inputs, span):
    """The log of a month's mean spot price over its future: as modelled, and as it turned out."""
    modelled, seen, together = [], [], []
    spot = inputs.history.spot
    spot = spot.price.groupby(spot.flow_date.dt.strftime("%Y-%m")).mean()
    for first in months_between(*span)[::3]:
        known, months = known_before(inputs, first), first.through(first + 22)
        priced = [known.priced(month) for month in months]
        paths = [(each.risk_paths.demand, each.risk_paths.price) for each in priced]
        chosen = picks(known.calibration, months, paths)
        logs = np.log([each.risk_paths.price.mean(axis=1) / each.quote.price for each in priced])
        modelled.append(np.take_along_axis(logs, chosen.T, axis=1))
        seen.append([np.log(spot[str(each.outlook.month)] / each.quote.price) for each in priced])
        together.append(np.corrcoef(modelled[-1]))
    modelled, seen = np.array(modelled), np.array(seen)
    rank = np.mean(modelled < seen[..., None], axis=2)
    print(f"\nFar months' prices from {len(seen)} dates, {span[0]} to {span[1]}: modelled / real")
    for ahead in (0, 2, 5, 11, 17, 22):
        sizes = (np.sqrt(np.mean(each[:, ahead] ** 2)) for each in (modelled, seen))
        print(
            "month {:2}: root mean square {:.2f} / {:.2f},".format(ahead + 1, *sizes),
            f"below the 5th percentile {np.sum(rank[:, ahead] < 0.05)},",
            f"above the 95th {np.sum(rank[:, ahead] > 0.95)}",
        )
    ours, theirs = np.mean(together, axis=0), np.corrcoef(seen.T)
    for pair in ((0, 1), (0, 5), (2, 5), (5, 6), (5, 11), (11, 12), (11, 17), (11, 22)):
        months = f"months {pair[0] + 1:2} and {pair[1] + 1:2}"
        print(f"{months}: correlation {ours[pair]:.2f} / {theirs[pair]:.2f}")


def report_noise(inputs, first, length):
    """Of the mean of the worst 5% of bills, less the mean of all."""

    def excess(known, seed=0):
        priced = [known.priced(month) for month in first.through(first + (length - 1))]
        started = process_time()
        found = np.sort(horizon_bills(known, priced, seed))
        seconds.append(process_time() - started)
        return found[:, -found.shape[1] // 20 :].mean(axis=1) - found.mean(axis=1)

    known, seconds = known_before(inputs, first), []
    seeds = np.array([excess(known, seed) for seed in range(8)])
    nights = [known_before(inputs, first, earlier) for earlier in range(3)]
    # A night's real news moves every seed alike, so what differs between two seeds is noise.
    moves = np.diff(np.log([excess(each) / excess(each, 1) for each in nights]), axis=0)
    print(
        f"{inputs.portfolio.name:16}{length:2} months from {first}, {min(seconds):.2f} s.",
        "Deviation between seeds:",
        *(f"{each:.1%}" for each in seeds.std(axis=0, ddof=1) / seeds.mean(axis=0)),
        " Noise in a night's move:",
        *(f"{each:.1%}" for each in np.sqrt(np.mean(moves**2, axis=0) / 2)),
    )


def report(everything, parts, *, is_design):
    spans = DESIGN if is_design else SCORED
    if "months" in parts:
        report_counts(everything, spans, 1, 1)
    if "years" in parts:
        report_counts(everything, spans, 12, 3)
    if "far" in parts:
        span = ("2010-02", "2015-02") if is_design else ("2010-02", "2023-02")
        report_far_months(everything["flat"], span)
    if "noise" in parts:
        print("\nSampling noise, for", *POLICIES)
        for name, first, length in (
            ("saskatchewan", Month(2022, 1), 1),
            ("saskatchewan", Month(2022, 1), 23),
            ("german_heating", Month(2019, 1), 12),
            ("peninsula", Month(2024, 1), 6),
        ):
            report_noise(everything[name], first, length)


def main():
    parts = ("months", "years", "far", "noise")
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--design", action="store_true")
    parser.add_argument("--part", choices=parts, action="append")
    given = parser.parse_args()
    report(load(given.data), given.part or parts, is_design=given.design)


if __name__ == "__main__":
    main()
