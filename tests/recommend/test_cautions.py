import re

import numpy as np
import pandas as pd
import pytest

from fwdproc.caution import Severity, check, note, weak
from fwdproc.config.operations import Freshness
from fwdproc.market.months import Month
from fwdproc.policies.prices import quote
from tests.helpers import a_history, a_market, a_portfolio
from tests.recommend.storm import STORM, bought, night


def checks(advice):
    month = advice.recommendations[0]
    ranked = (text for text in month.warnings if month.warning_severities[text] == "check")
    return [text for text in ranked if re.search("(held|trades?|MMBtu) for February", text)]


@pytest.mark.parametrize(
    ("trades", "settings", "said"),
    [
        ([16_800_000], {}, "16,800,000 MMBtu is held for February 2026, 10.0 times its demand"),
        ([1_400_000, 1_400_000], {}, "1.7 times its demand"),
        ([500_000], {"daily": 0, "model": "scenario"}, "which has no demand"),
        ([140], {}, "A trade of 140 MMBtu for February 2026 is next to nothing"),
        ([200_000, 140], {"lot_size": 10_000}, "A trade of 140 MMBtu"),
        ([1_600_000, -14], {}, "A trade of 14 MMBtu"),
        ([200_000, 100, 40], {}, "2 trades of up to 100 MMBtu"),
        ([200_000, 2_500], {}, "A trade of 2,500 MMBtu"),  # the whole month, as a rate an hour
        ([50_000], {"daily": 2e6}, "A trade of 50,000 MMBtu"),  # in thousands
        ([-200_000], {}, "net sale"),
        ([500_000], {"max_quantity": 4e5}, "above max_quantity"),
        ([500_000], {"budget": 1e6}, "more than the budget"),
        ([2_400_000], {}, None),
        ([200_000, 5_000], {}, None),
        ([200_000, 2_500], {"lot_size": 2_500}, None),
        ([40_000_000, 10_000], {"daily": 2e6}, None),
        ([140, -140, 1_400_000], {}, None),
        ([500_000], {"max_quantity": 4e5, "allow_selling": True}, None),
        ([400_002], {"max_quantity": 4e5}, None),  # an order up to the cap, as it was rounded
    ],
)
def test_a_position_that_looks_mistyped_is_questioned(trades, settings, said):
    found = checks(night(STORM, bought(*trades), **settings))
    assert [said in text for text in found] == ([True] if said else [])


def test_general_warnings_and_a_month_s_own_are_ranked_together():
    general = [note("Noted."), weak("Thin."), check("Broken."), note("Broken.")]
    advice = night(STORM, bought(140), cautions=general, basis={"mar": 1})
    month = advice.recommendations[0]
    ours = ("A trade of 140", "Broken.", "The basis setting", "Thin.", "Noted.")
    shown = [text for text in month.warnings if text.startswith(ours)]
    assert all(map(str.startswith, shown, ours))
    ranks = [month.warning_severities[text] for text in shown]
    assert ranks == ["check", "check", "weak", "weak", "note"]
    assert [text for text in advice.warnings if text in ours] == ["Broken.", "Thin.", "Noted."]


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({}, ["(spot_cost 3.75% and forward_cost 0.025%)"]),
        ({"forward_cost": 0.01}, ["(spot_cost 3.75%)"]),
        ({"forward_cost": 0.01, "spot_cost": 0.03}, []),
        ({"costs_confirmed": True}, []),
    ],
)
def test_the_example_s_costs_are_named_until_replaced_or_confirmed(settings, named):
    warnings = night(STORM, market=a_market(**settings)).recommendations[0].warnings
    said = [text for text in warnings if "still the example's" in text]
    assert len(said) == len(named)
    assert all(costs in text for costs, text in zip(named, said, strict=True))


@pytest.mark.parametrize(
    ("futures", "spot", "severity", "ending"),
    [
        ([60, 50, 40, 30, 27], [60, 40, 10, 4, 4], Severity.WEAK, "a move in the market."),
        ([600] * 5, [60] * 5, Severity.CHECK, "the same unit."),
        ([60, 60, 600, 600, 600], [60] * 5, Severity.CHECK, "the same unit."),
        ([60, 60, 60, 60, 600], [60] * 5, Severity.CHECK, "before you trade."),
    ],
)
def test_a_market_that_moved_is_told_from_a_wrong_unit(futures, spot, severity, ending):
    days = pd.date_range(end=STORM, periods=150)
    known = a_history(
        STORM,
        futures={"trade_date": days[29::30], "delivery_month": "2026-02", "price": futures},
        spot={"flow_date": days, "price": np.interp(range(150), range(14, 150, 30), spot)},
    )
    [doubt] = quote(known, Month(2026, 2), a_portfolio(), a_market(), Freshness()).cautions
    assert (doubt.severity, doubt.text.endswith(ending)) == (severity, True)
