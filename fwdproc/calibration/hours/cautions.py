"""What a reader should know about the hours."""

import numpy as np

from fwdproc.calibration.hours.demand import HourlyDemand
from fwdproc.calibration.hours.errors import RECENT_DAYS, ShapeErrors
from fwdproc.calibration.hours.prices import HourlyPrices
from fwdproc.calibration.hours.profiles import FEWEST_DAYS, PastHours
from fwdproc.calibration.statistics.days import day_date, month_numbers
from fwdproc.calibration.statistics.scale import when
from fwdproc.caution import Caution, check, note, weak
from fwdproc.config import Market, Portfolio
from fwdproc.model.arrays import Mask
from fwdproc.store import History

_STALE_DAYS = 60
"""Meter readings can be a month or two late. After that, the drift that they showed is old."""
_NEWS_DAYS = 90
"""A stray hour is named for a quarter, which is time enough to correct it."""
_FAR_WORSE = 2.0
"""A forecast that knows the load should not have twice the error of one that only looks back."""


def about_history(subject: str, fitted: HourlyDemand | HourlyPrices, today: int) -> list[Caution]:
    said, days = [], fitted.hours.days
    if not fitted.shape.has_season:
        said.append(
            weak(
                f"There are only {len(days):,} days of {subject} by the hour, so its shape within "
                "the day knows no season and may be further off than stated. Load a year or more."
            )
        )
    if today - days[-1] > _STALE_DAYS:
        said.append(
            weak(
                f"The hours of {subject} end on {day_date(days[-1])}, so its shape within the day "
                "misses any change since. Load newer hours."
            )
        )
    if len(strays := fitted.strays[fitted.strays > today - _NEWS_DAYS]):
        said.append(
            note(
                f"One hour of {subject} stood far from its neighbours {when(strays)}. Such a day "
                "is left out of the shape within the day. If the hour is mistyped, correct it."
            )
        )
    return said


def about_exports(portfolio: Portfolio, demand: HourlyDemand) -> list[Caution]:
    hours = demand.hours
    days = hours.days[(hours.values < 0).any(axis=1) & (hours.days > hours.days[-1] - RECENT_DAYS)]
    if not len(days):
        return []
    return [
        weak(
            f"{portfolio.name}'s demand was below zero in some hours {when(days)}. The shape "
            "within the day takes them as zero, so it leaves out the cost of selling that power."
        )
    ]


def about_forecast(
    is_issued: Mask, own: ShapeErrors | None, built_in: ShapeErrors
) -> list[Caution]:
    said = []
    if is_issued.any() and own is None:
        said.append(
            weak(
                f"Fewer than {FEWEST_DAYS} days of your hourly forecasts, made as far ahead, can "
                "be checked against demand. The built-in shape's errors stand in for theirs."
            )
        )
    if own is not None:
        theirs, ours = (float(np.exp(each.size().value)) for each in (own, built_in))
        if theirs > _FAR_WORSE * ours and round(theirs, 2) > round(ours, 2):
            said.append(
                check(
                    f"Within the day, your forecasts have been {theirs:.0%} off, and the shape of "
                    f"past demand only {ours:.0%}. Check that forecast and demand have the same "
                    "time zone, and that both give the start of each hour."
                )
            )
    return said


def about_daily_sums(history: History, portfolio: Portfolio, market: Market) -> list[Caution]:
    """In a daily market: the imbalance of the last year's months, each bought flat at its mean."""
    hours = PastHours.of(history, "demand")
    is_recent = hours.days > hours.days.max(initial=0) - 365
    days, values = hours.days[is_recent], hours.values[is_recent]
    totals, lengths = np.nansum(values, axis=1), np.isfinite(values).sum(axis=1)
    if len(days) < FEWEST_DAYS or totals.sum() <= 0:
        return []
    months = np.unique(month_numbers(days), return_inverse=True)[1]
    flat = (np.bincount(months, totals) / np.bincount(months, lengths))[months]
    by_day = np.abs(totals - flat * lengths).sum() / totals.sum()
    by_hour = np.nansum(np.abs(values - flat[:, None])) / totals.sum()
    if round(by_hour, 3) == round(by_day, 3):
        return []
    return [
        weak(
            f"{portfolio.name}'s demand has hours, but {market.name} is settled here by the day. "
            f"Over the last {len(days):,} days, buying each month's demand flat would have left "
            f"{by_day:.1%} of it to be bought or sold by daily sums, and {by_hour:.1%} hour by "
            "hour. If you are settled by the hour, these figures miss the difference: set "
            f'resolution = "hour" and `timezone` under [markets.{market.name}].'
        )
    ]
