"""The weekdays on which each market publishes no settlement price."""

from datetime import date, timedelta
from functools import cache

from dateutil.easter import easter
from dateutil.relativedelta import MO, TH, relativedelta

_MONDAY, _SATURDAY, _SUNDAY = 0, 5, 6

_NYMEX_CLOSURES = frozenset(
    date.fromisoformat(day)
    for day in (
        "1999-12-31", "2000-01-03", "2000-07-03", "2001-09-11", "2001-09-12", "2001-09-13",
        "2001-09-14", "2001-12-24", "2002-07-05", "2003-12-26", "2004-01-02", "2004-06-11",
        "2004-12-31", "2006-07-03",
    )
)  # fmt: skip

_ENGLISH_MOVES = {
    date(2002, 5, 27): date(2002, 6, 4),
    date(2012, 5, 28): date(2012, 6, 4),
    date(2020, 5, 4): date(2020, 5, 8),
    date(2022, 5, 30): date(2022, 6, 2),
}
_ENGLISH_EXTRAS = frozenset(
    date.fromisoformat(day)
    for day in (
        "1999-12-31", "2002-06-03", "2011-04-29", "2012-06-05", "2022-06-03", "2022-09-19",
        "2023-05-08",
    )
)  # fmt: skip


@cache
def nymex(year: int) -> frozenset[date]:
    thanksgiving = date(year, 11, 1) + relativedelta(weekday=TH(4))
    days = {
        # A New Year's Day on a Saturday is not made up on the Friday.
        max(_nearest_weekday(date(year, 1, 1)), date(year, 1, 1)),
        date(year, 2, 1) + relativedelta(weekday=MO(3)),
        easter(year) - timedelta(days=2),
        date(year, 5, 31) + relativedelta(weekday=MO(-1)),
        _nearest_weekday(date(year, 7, 4)),
        date(year, 9, 1) + relativedelta(weekday=MO(1)),
        thanksgiving,
        _nearest_weekday(date(year, 12, 25)),
    }
    if year >= 1998:
        days.add(date(year, 1, 1) + relativedelta(weekday=MO(3)))
    if year <= 2006:
        days.add(thanksgiving + timedelta(days=1))
    if year >= 2022:
        days.add(_nearest_weekday(date(year, 6, 19)))
    return _NYMEX_CLOSURES | days


@cache
def england(year: int) -> frozenset[date]:
    """Bank holidays in England and Wales, which ICE counts for both TTF and NBP expiries."""
    christmas = _weekday_from(date(year, 12, 25))
    days = {
        _weekday_from(date(year, 1, 1)),
        easter(year) - timedelta(days=2),
        easter(year) + timedelta(days=1),
        date(year, 5, 1) + relativedelta(weekday=MO(1)),
        date(year, 5, 31) + relativedelta(weekday=MO(-1)),
        date(year, 8, 31) + relativedelta(weekday=MO(-1)),
        christmas,
        _weekday_from(christmas + timedelta(days=1)),
    }
    return _ENGLISH_EXTRAS | {_ENGLISH_MOVES.get(day, day) for day in days}


def none(year: int) -> frozenset[date]:
    return frozenset()


def _nearest_weekday(day: date) -> date:
    return day + timedelta(days={_SATURDAY: -1, _SUNDAY: 1}.get(day.weekday(), 0))


def _weekday_from(day: date) -> date:
    return day + relativedelta(weekday=_MONDAY) if day.weekday() >= _SATURDAY else day
