"""Which recorded deals are which rows of a blotter. No store is needed to tell."""

from datetime import date, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fwdproc.store.deals import BlotterRow, Recorded, Ruling, Terms
from fwdproc.store.matching import matches
from tests.helpers import a_contract

JAN, FEB = a_contract("2027-01-01", "2027-01-31"), a_contract("2027-02-01", "2027-02-28")
MAR, Q1 = a_contract("2027-03-01", "2027-03-31"), a_contract("2027-01-01", "2027-03-31")
BEFORE, RECORDED, AFTER = (datetime(2026, 12, 20, hour) for hour in (9, 12, 22))


def deal(quantity=9000, price=4.123, contract=JAN, day=14, **more):
    return Terms(date(2026, 12, day), contract, quantity, price, "USD/MMBtu", **more)


def legs(price=4.123, daily=100):
    return [deal(daily * each.days, price, each) for each in (JAN, FEB, MAR)]


def matched(ours, theirs, loaded=AFTER, rulings=()):
    recorded = {
        number: [Recorded(number, 1, RECORDED, "town", terms, "")]
        for number, terms in enumerate(ours, start=1)
    }
    rows = [BlotterRow(str(n), e, "b.csv", e.trade_date, 1, loaded) for n, e in enumerate(theirs)]
    return matches(recorded, rows, rulings)


@pytest.mark.parametrize(
    ("ours", "theirs", "verdicts"),
    [
        ([deal()], [deal()], ["same"]),
        ([deal()], [deal(price=4.12)], ["same"]),
        ([deal(price=4.125)], [deal(price=4.13)], ["same"]),
        ([deal()], [deal(31 * 290)], ["same"]),
        ([deal(counterparty="BP")], [deal(counterparty="B.P. Gas Marketing")], ["same"]),
        ([deal(contract=Q1)], legs(), ["same"]),
        ([deal(contract=Q1)], [deal(3000, contract=each) for each in (JAN, FEB, MAR)], ["same"]),
        (legs(), [deal(contract=Q1)], ["same"]),
        ([deal(contract=Q1), deal(18_000, 4.2, Q1)], legs(4.2, 200) + legs(), ["same", "same"]),
        ([deal(contract=Q1)] * 2, legs() * 2, ["same", "same"]),
        ([deal()], [deal(4000), deal(5000)], ["same"]),
        ([deal()], [deal(4000), deal(700), deal(5000)], ["same"]),
        ([deal(price=4.12)], [deal(6000, 4.1), deal(3000, 4.16)], ["same"]),
        ([deal(4000), deal(5000)], [deal()], ["same"]),
        ([deal(3000, 4.0, Q1), deal(6000, 4.3, Q1)], legs(4.2), ["same"]),
        ([deal(4500, 4.1), deal(4500, 4.3)], [deal(3000, p) for p in (4.05, 4.2, 4.35)], ["same"]),
        ([deal()] * 2, [deal()], ["same"]),
        ([deal()], [deal()] * 2, ["same"]),
        ([deal(day=14), deal(day=15)], [deal(day=15)], ["same"]),
        ([deal()], [deal(day=15)], ["probable"]),
        ([deal(day=15)], [deal()], ["probable"]),
        ([deal()], [deal(price=4.124)], ["probable"]),
        ([deal()], [deal(9100)], ["probable"]),
        ([deal()], [deal(4000), deal(5000, day=15)], ["probable"]),
        ([deal(counterparty="BP")], [deal(counterparty="Shell")], ["probable"]),
        ([deal(price=4.12)], [deal(6000, 4.1), deal(3000, 4.16), deal(50, 4.3)], ["probable"]),
        ([deal()], [deal(price=4.13, day=15)], ["possible"]),
        ([deal()], [deal(price=4.5)], ["possible"]),
        ([deal()], [deal(4000)], ["possible"]),
        ([deal()], [deal(10_000, 4.15)], ["possible"]),
        ([deal()], [deal(-9000)], ["possible"]),
        ([deal()], [deal(contract=FEB)], ["possible"]),
        ([deal()], [deal(day=1)], ["possible"]),
        ([deal(contract=Q1)], legs()[1:], ["possible"]),
        ([deal()], [deal(price=0.05, is_indexed=True)], ["possible"]),
        ([deal()], [deal(4000, 4.2)], ["possible"]),
        ([deal()], [deal(0)], ["possible"]),
        ([deal()], [deal(4000, 4.2, day=15)], []),
        ([deal()], [deal(price=4.2, day=7)], []),
        ([deal()], [deal(-9000, 4.2)], []),
        ([deal()], [deal(price=4.2, contract=FEB)], []),
    ],
)
def test_verdicts(ours, theirs, verdicts):
    assert [each.verdict for each in matched(ours, theirs)] == verdicts


@pytest.mark.parametrize(
    ("theirs", "verdicts"),
    [
        (deal(), ["same"]),
        (deal(price=4.124), ["probable"]),
        (deal(4000, 4.2), []),
        (deal(day=13), ["possible"]),
        (deal(price=4.124, day=13), []),
    ],
)
def test_a_row_that_was_loaded_first_does_not_swallow_a_later_days_deal(theirs, verdicts):
    assert [each.verdict for each in matched([deal()], [theirs], BEFORE)] == verdicts


def test_a_daily_clip_that_is_booked_a_day_late_is_not_paired_one_deal_along():
    prices = {14: 4.121, 15: 4.132, 16: 4.113, 17: 4.124, 18: 4.105}
    found = matched(
        *([deal(price=p, day=day + late) for day, p in prices.items()] for late in (0, 1))
    )
    assert sorted((e.deals[0].number, e.rows[0].key) for e in found if e.is_one_deal) == [
        (1, "0"), (2, "1"), (3, "2"), (4, "3"), (5, "4"),
    ]  # fmt: skip


FIRST_IS_ONE = [Ruling(True, {1: 1}, ["0"], AFTER)]


@pytest.mark.parametrize(
    ("habit", "again", "loaded", "verdict"),
    [
        (deal(price=4.14, day=1), deal(price=4.3), AFTER, "usual"),
        (deal(day=2), deal(day=17), AFTER, "usual"),
        (deal(9100, 4.14, day=2), deal(8900, 4.1, day=15), AFTER, "usual"),
        (deal(price=4.14, day=1), deal(price=4.14), BEFORE, "probable"),
        (deal(day=2), deal(day=13), AFTER, "probable"),
        (deal(day=2), deal(price=4.14, day=15), AFTER, "possible"),
        (deal(5000, day=1), deal(5000), AFTER, "possible"),
    ],
)
def test_an_answer_holds_only_for_later_rows_that_differ_in_just_that_way(
    habit, again, loaded, verdict
):
    found = matched([deal(day=1), deal()], [habit, again], loaded, FIRST_IS_ONE)
    assert [each.verdict for each in found] == ["same", verdict]


def test_a_small_price_is_not_rounded_to_cents():
    assert [e.verdict for e in matched([deal(price=0.034)], [deal(price=0.03)])] == ["possible"]


DEALS = st.lists(
    st.builds(
        deal,
        st.sampled_from([-4500, 4500, 9000]),
        st.sampled_from([4.12, 4.123, 4.2]),
        st.sampled_from([JAN, FEB, Q1]),
        st.sampled_from([14, 15]),
    ),
    max_size=6,
)


@settings(max_examples=150, deadline=None, derandomize=True)
@given(DEALS, DEALS)
def test_nothing_is_matched_twice_and_no_quantity_is_lost(ours, theirs):
    found = matched(ours, theirs)
    keys = [each.key for match in found for each in (*match.deals, *match.rows)]
    assert len(keys) == len(set(keys))
    for match in (each for each in found if each.is_one_deal):
        totals = [sum(each.terms.quantity for each in side) for side in (match.deals, match.rows)]
        assert totals[0] == totals[1]
    copied = matched(ours, [*theirs, *ours])
    assert [each.verdict for each in copied] == ["same"] * len(ours)
