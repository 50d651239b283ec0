import csv
from datetime import date

import pytest

from fwdproc.market.calendars import CALENDARS
from fwdproc.market.months import Month

NYMEX, TTF, WEEKDAYS = (CALENDARS[name] for name in ("nymex_ng", "ice_ttf", "weekdays"))


def test_nymex_expiries_match_the_published_table(shared):
    with (shared / "reference" / "nymex_ng_expiries.csv").open() as file:
        published = {row["First.Delivery"][:7]: row["Last.Trade"] for row in csv.DictReader(file)}
    assert len(published) > 290
    assert {month: str(NYMEX.expiry(Month.parse(month))) for month in published} == published


@pytest.mark.parametrize(
    ("calendar", "month", "expiry"),
    [
        (NYMEX, "2023-01", "2022-12-28"),
        (NYMEX, "2024-04", "2024-03-26"),  # Good Friday
        (NYMEX, "2021-06", "2021-05-26"),  # Memorial Day
        (TTF, "2024-04", "2024-03-27"),  # Good Friday
        (TTF, "2020-09", "2020-08-27"),  # the summer bank holiday
        (TTF, "2024-03", "2024-02-28"),  # a leap year
        (WEEKDAYS, "2024-07", "2024-06-28"),
    ],
)
def test_expiry(calendar, month, expiry):
    assert str(calendar.expiry(Month.parse(month))) == expiry


@pytest.mark.parametrize("day", ["2007-01-02", "2018-12-05", "2025-01-09"])
def test_gas_traded_on_national_days_of_mourning(day):
    assert NYMEX.is_trading_day(date.fromisoformat(day))


def test_the_front_month_rolls_the_day_after_expiry():
    assert NYMEX.front_month(date(2022, 12, 28)) == Month(2023, 1)
    assert NYMEX.front_month(date(2022, 12, 29)) == Month(2023, 2)


@pytest.mark.parametrize(
    ("month", "lead_days", "day"),
    [
        ("2023-01", 14, "2022-12-16"),  # the 18th was a Sunday
        ("2021-03", 14, "2021-02-12"),  # the 15th was Presidents' Day
        ("2023-01", 0, "2022-12-28"),  # never after expiry
    ],
)
def test_decision_date(month, lead_days, day):
    assert str(NYMEX.decision_date(Month.parse(month), lead_days)) == day


def test_a_friday_before_a_holiday_prices_four_days():
    assert [day.day for day in NYMEX.flow_days(date(2024, 1, 12))] == [13, 14, 15, 16]


def test_months_count_across_years():
    assert [str(month) for month in Month(2023, 12).through(Month(2024, 2))] == [
        "2023-12",
        "2024-01",
        "2024-02",
    ]
    assert (Month(2024, 1) + -1, len(Month(2024, 2).days)) == (Month(2023, 12), 29)
