"""The public holidays that a market's customers keep."""

from functools import cache
from importlib.resources import files

import numpy as np

from fwdproc.calibration.statistics.days import Days, day_date, day_number
from fwdproc.caution import Caution, note, weak
from fwdproc.config import Market
from fwdproc.model.arrays import Mask

_REGIONS = {"GB": "GB-ENG"}
"""Most of Britain's bank holidays are its nations' own, and most of its demand is England's."""


def country_of(market: Market) -> str | None:
    """Its `country`. An hourly market without one takes that of its time zone."""
    if market.country or market.resolution != "hour" or market.timezone is None:
        return market.country
    return _country_in(market.timezone)


def public_holidays(country: str | None, days: Days) -> Mask:
    """Which of the days, in an array of any shape, are holidays. None are without a country."""
    if country is None or not days.size:
        return np.zeros(days.shape, dtype=bool)
    years = range(day_date(days.min()).year, day_date(days.max()).year + 1)
    return np.isin(days, np.concatenate([_day_numbers(country, year) for year in years]))


def holiday_names(country: str, days: Days) -> list[str]:
    """Of days that are holidays. A name tells next year's Easter Monday from its May Day."""
    return [_names(country, day_date(day).year)[day] for day in days.tolist()]


def about_holidays(market: Market) -> list[Caution]:
    if market.country or market.resolution != "hour":
        return []
    remedy = f"`country` under [markets.{market.name}]"
    if country := country_of(market):
        return [
            note(
                f"Public holidays are those of {country}, going by the time zone "
                f"{market.timezone}. For another country or a region, set {remedy}."
            )
        ]
    return [
        weak(
            f"No public holidays are known for the time zone {market.timezone}, so they are "
            f"forecast as ordinary days. Set {remedy}."
        )
    ]


@cache
def _day_numbers(country: str, year: int) -> Days:
    return np.array(list(_names(country, year)), dtype=np.int64)


@cache
def _names(country: str, year: int) -> dict[int, str]:
    from holidays import country_holidays

    code, _, region = country.partition("-")
    found = country_holidays(code, subdiv=region or None, years=year)
    return {day_number(day): name for day, name in found.items()}


@cache
def _country_in(timezone: str) -> str | None:
    from holidays import list_supported_countries

    table = files("tzdata").joinpath("zoneinfo", "zone.tab").read_text(encoding="utf-8")
    rows = (line.split("\t") for line in table.splitlines() if not line.startswith("#"))
    code = next((row[0] for row in rows if row[2] == timezone), "")
    return _REGIONS.get(code, code) if code in list_supported_countries() else None
