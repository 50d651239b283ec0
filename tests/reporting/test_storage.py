"""Storage's flow, path and worth, as the reader gets them."""

from datetime import date

import pytest

from fwdproc.backtest.results import StorageOutcome, StorageRecord
from fwdproc.policies.storage.worth import Worth
from fwdproc.recommend.storage import ColdSpell, Nomination, StorageDay, StorageStatus
from fwdproc.reporting import sentences, terminal
from fwdproc.reporting.charts import storage as charts
from fwdproc.reporting.digest import Digest
from fwdproc.reporting.mail.letters import NightLetter
from fwdproc.reporting.templating import fill
from tests.reporting.builders import TONIGHT, changed
from tests.reporting.plans import PAGE, with_plan

NEXT_DAY = Nomination(
    flow_date=date(2026, 12, 19),
    injection=0.0,
    withdrawal=3_000.0,
    least_flow=-8_000.0,
    most_flow=1_000.0,
    opening_inventory=200_000.0,
    expected_surplus=-3_000.0,
    price=4.0,
)
LEVELS = {"low": 1.5e5, "high": 2.1e5, "floor": 1e5, "ceiling": 4e5, "reserve": 24_000.0}
STATUS = StorageStatus(
    portfolio="town",
    unit="MMBtu",
    currency="USD",
    capacity=400_000.0,
    inventory=200_000.0,
    measured_on=None,
    measured=None,
    computed=None,
    nomination=NEXT_DAY,
    cold_spell=ColdSpell(
        confidence=0.95, days=3, daily_excess=9e3, daily_withdrawal=8e3, reserve=24_000.0
    ),
    days=[
        StorageDay(flow_date=date(2026, 12, 18 + n), inventory=2e5 - 3e3 * n, **LEVELS)
        for n in range(3)
    ],
    months=[],
    worth=Worth(
        first_day=TONIGHT,
        last_day=date(2027, 12, 31),
        total=420_000.0,
        seasonal_spread=400_000.0,
        imbalance_avoided=50_000.0,
        rest=-30_000.0,
        stock_value=8e5,
        closing_price=4.0,
        per_capacity=0.75,
        per_injection_rate=None,
        per_withdrawal_rate=0.0,
    ),
)


@pytest.fixture(scope="module")
def stocked(advice):
    return changed(with_plan(advice), storage=STATUS)


def letter(config, advice):
    return NightLetter(config, Digest(TONIGHT, [advice], []), {})


def test_the_next_day_s_flow_goes_wherever_the_orders_go(stocked, config):
    values = letter(config, stocked).values | PAGE | {"advice": stocked}
    pages = ("report.html", "summary.html", "mail/advice.txt", "mail/advice.html", "mail/book.txt")
    for text in (
        *(fill(page, config.report, **values) for page in pages),
        *terminal.headlines(stocked)[1:],
    ):
        assert "Storage: withdraw 3,000 MMBtu on" in text
        assert "withdraw 8,000 if it is high, and inject 1,000 if it is low" in text
    assert "; storage: withdraw 3,000 MMBtu on Sat 19 Dec (" in letter(config, stocked).subject


def test_a_forced_flow_has_no_leeway_and_is_mailed_again(stocked, config):
    forced = changed(NEXT_DAY, least_flow=-3_000.0, most_flow=-3_000.0)
    revised = changed(stocked, storage=changed(STATUS, nomination=forced))
    assert terminal.headlines(revised)[-1].endswith("on Sat 19 Dec, whatever the demand.")
    assert letter(config, revised).fingerprint != letter(config, stocked).fingerprint


def test_the_worth_comes_in_three_parts_and_at_the_margin(stocked, config):
    assert sentences.plan_reasons(stocked, stocked.recommendations[0])["Storage"] == (
        "It holds 200,000 MMBtu, 50% full (computed). To Fri 31 Dec 2027 it is worth $420,000 "
        "before its fixed charge: $400,000 of seasonal spread, $50,000 of imbalance avoided, and "
        "-$30,000 for the rest. The plan's monthly bills have storage's costs, but leave out the "
        "seasonal spread."
    )
    page = fill("report-storage.html", config.report, advice=stocked, **PAGE)
    assert "for each MMBtu, over that period</small></td><td>$0.750" in page
    assert "More injection rate" not in page


def test_a_contract_that_has_not_started_holds_nothing_yet():
    later = changed(STATUS, worth=changed(STATUS.worth, first_day=date(2027, 4, 1)))
    assert sentences.stock(later) == "It starts on Thu 1 Apr 2027 with 200,000 MMBtu, 50% full."


def test_the_chart_draws_the_path_above_its_floor():
    lines = {name: list(mark.points[:, 1]) for name, mark in charts.planned(STATUS).legend.items()}
    assert (lines["Expected"], lines["Limits"]) == ([200_000, 197_000, 194_000], [100_000] * 3)


def test_a_backtest_sets_the_plan_beside_the_greedy_rule_and_hindsight():
    nothing = dict.fromkeys(StorageOutcome.model_fields, 0.0) | {"saving_interval": None}
    savings = {"none": 0.0, "greedy": -60_000.0, "plan": 230_000.0, "hindsight": 520_000.0}
    record = StorageRecord(
        **dict.fromkeys(("capacity", "opening_inventory", "opening_price", "closing_price"), 1.0),
        portfolio="town",
        outcomes=[StorageOutcome(**nothing | {"use": u, "saving": s}) for u, s in savings.items()],
    )
    assert sentences.storage_outcome(record, "USD").endswith(
        "the plan saved $230,000. A greedy rule cost $60,000, and hindsight saved $520,000."
    )
