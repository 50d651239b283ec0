"""Numbers and dates as a reader sees them, alike in the terminal, the PDF and the mail."""

import math
from collections.abc import Sequence
from datetime import date

from fwdproc.market.months import MONTH_NAMES, Month

MINUS = "\N{MINUS SIGN}"
_SYMBOLS = {"USD": "$", "EUR": "€", "GBP": "£"}
WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def quantity(value: float, unit: str = "", *, exact: bool = False) -> str:
    """Four significant digits for an estimate, and every digit for a figure that someone chose.

    Whole lots, limits and held trades are known by having few digits. `exact` is for one that may
    not, such as the most that a budget buys.
    """
    if exact or _was_chosen(value):
        decimals = _decimals(value, 9 if _was_chosen(value) else 6)
        digits = _trimmed(_fixed(value, max(decimals, 0)))
    else:
        digits = estimate(value)
    return f"{digits} {unit}".rstrip()


def difference(value: float) -> str:
    """A signed change in a quantity. Being small beside the whole, it gets only three digits."""
    digits = quantity(value) if _was_chosen(value) else estimate(value, 3)
    return f"+{digits}" if value > 0 else digits


def estimate(value: float, digits: int = 4) -> str:
    return _trimmed(_fixed(value, min(_decimals(value, digits), 6)))


def parameter(value: float) -> str:
    """Three significant digits with their zeros, so that an interval's ends can be compared."""
    return _fixed(value, min(_decimals(value, 3), 5))


def money(value: float, currency: str, *, like: float | None = None) -> str:
    """Four significant digits, with cents only below 100.

    Sums that are read together are all rounded `like` one of them, so that they add up.
    """
    decimals = _money_decimals(value if like is None else like)
    return _with_currency(_fixed(value, decimals), currency)


def to_digits(value: float, like: float) -> float:
    """A sum as `money` shows it."""
    return round(value, _money_decimals(like))


def price(value: float, currency: str, unit: str = "", *, derived: bool = False) -> str:
    """Three decimals, as exchanges quote. More for a small price, or one that was quoted so.

    A `derived` price, such as an average, was not quoted, however few digits it happens to have.
    """
    is_quoted = not derived and math.isclose(value, float(f"{value:.6g}"), rel_tol=1e-12)
    digits = _fixed(value, min(max(_decimals(value, 6 if is_quoted else 4), 3), 8))
    whole, _, decimals = digits.partition(".")
    amount = _with_currency(f"{whole}.{decimals.rstrip('0'):0<3}", currency)
    return f"{amount}/{unit}" if unit else amount


def rough_price(value: float, currency: str) -> str:
    """For a headline: cents, or three significant digits where those are finer."""
    return _with_currency(_fixed(value, min(max(_decimals(value, 3), 2), 8)), currency)


def percent(fraction: float, decimals: int | None = None) -> str:
    """Three significant digits unless told: 96.7%, 3.75%, 0.025%, 80%."""
    if decimals is not None:
        return f"{_fixed(100 * fraction, decimals)}%"
    places = min(max(_decimals(100 * fraction, 3), 0), 3)
    return f"{_trimmed(_fixed(100 * fraction, places))}%"


def day(when: date, *, year: bool = True) -> str:
    """As in "Tue 29 Dec 2026", under every locale."""
    text = f"{WEEKDAYS[when.weekday()]} {when.day} {MONTH_NAMES[when.month - 1][:3]}"
    return f"{text} {when.year}" if year else text


def days(first: date, last: date) -> str:
    """As in "Sat 21 to Sun 22 Nov"."""
    start, end = day(first, year=False), day(last, year=False)
    if first == last:
        return end
    return f"{start.rpartition(' ')[0] if Month.of(first) == Month.of(last) else start} to {end}"


def short_month(month: Month) -> str:
    return f"{month.name[:3]} {month.year}"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(names: Sequence[str]) -> str:
    """As in "a, b and c"."""
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def some(names: Sequence[str], most: int) -> str:
    if len(names) <= most:
        return ", ".join(names)
    return f"{', '.join(names[: most - 1])} and {len(names) - most + 1:,} others"


def _was_chosen(value: float) -> bool:
    """True of 77,500 and of 3 x 0.744, and all but never of a solver's answer."""
    if 0 < abs(value) < 1e-6:  # what is left when equal trades cancel
        return False
    return value == round(value) or math.isclose(value, float(f"{value:.9g}"), rel_tol=1e-14)


def _decimals(value: float, digits: int) -> int:
    """The decimal places that give so many significant digits; negative for tens and up."""
    return digits - 1 - math.floor(math.log10(abs(value))) if value else 0


def _money_decimals(like: float) -> int:
    return 2 if 0 < round(abs(like), 2) < 100 else min(_decimals(like, 4), 0)


def _fixed(value: float, decimals: int) -> str:
    return f"{round(value, decimals):z,.{max(decimals, 0)}f}"


def _trimmed(digits: str) -> str:
    return digits.rstrip("0").removesuffix(".") if "." in digits else digits


def _with_currency(digits: str, currency: str) -> str:
    sign = "-" if digits.startswith("-") else ""
    return f"{sign}{_SYMBOLS.get(currency, f'{currency} ')}{digits.removeprefix('-')}"
