"""Calibration depends on what was known, and copes with whatever that is."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest

from fwdproc.calibration.joint import worst_months
from fwdproc.errors import DataError
from fwdproc.model import Case, Scenarios
from fwdproc.store import History
from fwdproc.store.schema import SERIES
from tests.calibration.builders import JANUARY, TODAY, as_totals, last_days, outlook, paths, tables
from tests.helpers import a_portfolio, an_advice, canonical


@pytest.mark.parametrize("model", ["lognormal", "scenario"])
@pytest.mark.parametrize("forecast_days", [0, 45])
def test_changing_every_later_value_moves_nothing(model, forecast_days):
    day, given = pd.Timestamp("2023-12-18"), tables(years=4, forecast_days=forecast_days)
    whole = {kind: canonical(kind, given.get(kind)) for kind in SERIES}

    def advice(changed_from):
        changed = {kind: rows.copy() for kind, rows in whole.items()}
        for kind, rows in changed.items():
            later = rows["known_from"] >= changed_from
            for column in SERIES[kind].values:
                rows.loc[later, column] *= np.random.default_rng(0).uniform(1.1, 3, later.sum())
        return an_advice(History(TODAY, changed).on(day.date()), a_portfolio(model=model))

    untouched = advice(pd.Timestamp.max)
    assert advice(day + pd.Timedelta(days=1)) == untouched
    assert advice(day) != untouched


def test_units_do_not_matter():
    given, scaled = tables(), tables()
    for rows in scaled.values():
        rows.iloc[:, -1] *= 1000
    one, other = outlook(given), outlook(scaled)
    assert other.expected_demand == pytest.approx(1000 * one.expected_demand)
    assert [*other.s_d, *other.s_f, *other.c] == pytest.approx([*one.s_d, *one.s_f, *one.c])


def damaged(rows, random):
    rows = last_days(rows, random.choice([0, 2, 60, 200, 370, 800, 2000, 2000, 2000, 2000])).copy()
    values, dates = rows.iloc[:, -1], rows.iloc[:, 0]
    match random.integers(10):
        case 0:
            rows.iloc[:, -1] = random.choice([0.0, 3.0])
        case 1:
            rows.iloc[:, -1] = values * (random.random(len(rows)) < 0.8)
        case 2:
            rows = rows[random.random(len(rows)) < 0.6]
        case 3:
            rows = rows[dates.dt.day == 17]
        case 4:
            rows = rows[dates.dt.year != random.choice([2023, 2024])]
    return rows


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_any_history_gives_a_case_that_can_be_valued_or_a_refusal():
    sound, outcomes = tables(years=4), Counter()
    forecasts = [sound["forecast"], as_totals(sound["forecast"])]
    for seed in range(120):
        random = np.random.default_rng(seed)
        given = sound | {"forecast": forecasts[seed % 2]}
        given = {kind: damaged(rows, random) for kind, rows in given.items()}
        month, model = JANUARY + random.choice([0, 12]), random.choice(["lognormal", "scenario"])
        try:
            found = outlook(given, month, model=str(model))
        except DataError:
            outcomes["refused"] += 1
            continue
        terms = {"forward_price": 3, "spot_cost": 0.04, "forward_cost": 0, "discount_rate": 0.05}
        demand, price = paths(found, 3)
        assert np.isfinite(found.risk_paths(3)).all()
        assert all(np.isfinite(each[2:]).all() for each in worst_months(found, 3))
        daily = {
            name: getattr(found, name)
            for name in ("forecast", "expected_demand", "s_d", "s_f", "c")
        }
        # Both check every figure that they are given, and that prices average to the forward.
        Scenarios(**terms, forecast=found.forecast, demand=demand, price=price)
        Case(**terms, **daily, expected_price=found.expected_price(3))
        outcomes["valued"] += 1
    assert min(outcomes["valued"], outcomes["refused"]) > 25
