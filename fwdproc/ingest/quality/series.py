"""Checks on a stored series. They only warn: real spikes and negative prices are data."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fwdproc.config import Kind
from fwdproc.config.sources import OF_WEATHER
from fwdproc.ingest.findings import count, some
from fwdproc.ingest.quality import fahrenheit
from fwdproc.market.calendars import Calendar
from fwdproc.store.series import Daily, OffMarketTrade

Mask = NDArray[np.bool_]

CONTEXT_DAYS = 365
"""How much of a series its recent days are seen against."""
OFF_MARKET = 2.5
"""No real deal is this many times off the day's settlement."""

_COMPARED_WITH: Mapping[Kind, Kind] = {"spot": "futures", "forecast": "demand", "imbalance": "spot"}
_NOUNS = {
    "futures": "futures price",
    "spot": "spot price",
    "demand": "demand",
    "forecast": "forecast",
    "imbalance": "imbalance index",
    "weather": "temperature",
    "weather_forecast": "forecast temperature",
}
_STALE_RUN = {"futures": 5, "spot": 8, "demand": 10, "imbalance": 8, "weather": 8}
_WINDOW = 10
_SMALL_STEP = 2.8  # MMBtu and GJ to MWh are about 3.5.
_LARGE_STEP = 7.0  # Therms to MMBtu are 10.
_BLIP = 50.0
_MOST_JUMPS = 3
_NEIGHBOURS = 21
_STANDS_OUT = 4
"""A change of unit is one step this many times the large moves of the three weeks either side.
Near zero, a power price moves tenfold on most days."""


@dataclass(frozen=True)
class Oddity:
    text: str
    index: int
    """Of the latest day in the series that it is about."""
    is_lasting: bool = False
    """Whether the days since are in doubt too."""


def oddities(
    series: Daily, known: Mapping[tuple[Kind, str], Daily], of_interest: Mask
) -> Iterator[Oddity]:
    """What is odd about the days `of_interest`, seen against the others and the `known` series."""
    if series.kind in OF_WEATHER:
        yield from _other_scale(series, known, of_interest)
    else:
        yield from _jumps(series, of_interest)
    if series.kind in _STALE_RUN:
        yield from _repeats(series, of_interest)
    if series.kind in ("futures", "spot"):
        yield from _odd_prices(series, of_interest)
    if series.kind in _COMPARED_WITH and (
        other := known.get((_COMPARED_WITH[series.kind], series.owner))
    ):
        yield from _mismatch(series, other, of_interest)


def off_market(trade: OffMarketTrade) -> str:
    return (
        f"the trade of {trade.trade_date} for {trade.contract.name} is priced at "
        f"{trade.price:.6g}, but that day's settlement was {trade.settlement:.6g}. "
        "Check it and its unit."
    )


def _mismatch(series: Daily, other: Daily, of_interest: Mask) -> Iterator[Oddity]:
    """Spot and futures, or forecasts and demand, that stay far apart are in different units."""
    _, ours, theirs = np.intersect1d(series.days, other.days, return_indices=True)
    usable = (series.values[ours] > 0) & (other.values[theirs] > 0)
    ours, theirs = ours[usable][-CONTEXT_DAYS:], theirs[usable][-CONTEXT_DAYS:]
    if len(ours) < 5 or not of_interest[ours].any():
        return
    ratio = float(np.median(series.values[ours] / other.values[theirs]))
    if max(ratio, 1 / ratio) >= _SMALL_STEP:
        yield Oddity(
            f"the {_name(series)} is usually {ratio:.3g} times the {_NOUNS[other.kind]}. "
            "Check the `unit` of both sources.",
            int(ours[of_interest[ours]][-1]),
            is_lasting=True,
        )


def _other_scale(
    series: Daily, known: Mapping[tuple[Kind, str], Daily], of_interest: Mask
) -> Iterator[Oddity]:
    """Temperatures in Fahrenheit, beside the portfolio's other series or after their own."""
    [rival] = set(OF_WEATHER) - {series.kind}
    other = known.get((rival, series.owner))
    for is_odd, beside in (
        (fahrenheit.beside(series, other) if other else None, f"the {_NOUNS[rival]}"),
        (fahrenheit.after_a_step(series), "the days before"),
    ):
        if is_odd is not None and len(found := np.flatnonzero(is_odd & of_interest)):
            first, last = int(found[0]), int(found[-1])
            yield Oddity(
                f"the {_name(series)} looks like Fahrenheit taken for Celsius, going by {beside}: "
                f"it is {series.values[last]:.3g} on {series.days[last]}"
                f"{f', and has been odd since {series.days[first]}' * (first != last)}. "
                'If so, set the source\'s `unit = "F"`, and keep one scale to a file.',
                last,
                is_lasting=True,
            )
            return


def _name(series: Daily) -> str:
    return f"{_NOUNS[series.kind]} of {series.owner}"


def gaps(series: Daily, calendar: Calendar, of_interest: Mask) -> Iterator[Oddity]:
    if series.kind in ("forecast", "weather_forecast"):
        return
    days = series.days
    starts, lasts, ends = days[:-1] + 1, days[1:] - 1, days[1:]
    missing = (ends - starts).astype(int)
    if series.kind == "futures":
        years = range(days[0].item().year, days[-1].item().year + 1)
        holidays = [day for year in years for day in calendar.holidays(year)]
        missing = np.busday_count(starts, ends, holidays=holidays)
        starts = np.busday_offset(starts, 0, "forward", holidays=holidays)
        lasts = np.busday_offset(lasts, 0, "backward", holidays=holidays)
    found = np.flatnonzero((missing > 0) & (of_interest[:-1] | of_interest[1:]))
    if len(found):
        longest_first = found[::-1][np.argsort(-missing[found[::-1]], kind="stable")]
        spans = (
            f"{starts[n]}" if starts[n] == lasts[n] else f"{starts[n]} to {lasts[n]}"
            for n in longest_first
        )
        unit = "trading day" if series.kind == "futures" else "day"
        yield Oddity(
            f"the {_name(series)} has {count(len(found), 'gap')}, with "
            f"{count(missing[found].sum(), unit)} missing and not filled: {some(spans)}.",
            int(found[-1]) + 1,
        )


def _repeats(series: Daily, of_interest: Mask) -> Iterator[Oddity]:
    values = series.values
    ends = np.append(np.flatnonzero(values[1:] != values[:-1]), len(values) - 1)
    lengths = np.diff(ends, prepend=-1)
    is_stale = (lengths >= _STALE_RUN[series.kind]) & of_interest[ends]
    if is_stale.any():
        end, length = int(ends[is_stale][-1]), int(lengths[is_stale][-1])
        earlier = int(is_stale.sum()) - 1
        others = f", and has {count(earlier, 'earlier run')} like it" if earlier else ""
        yield Oddity(
            f"the {_name(series)} looks stale: it stays at {values[end]:,.10g} for {length} days, "
            f"from {series.days[end - length + 1]} to {series.days[end]}{others}. "
            "Check that its export still updates.",
            end,
        )


def _odd_prices(series: Daily, of_interest: Mask) -> Iterator[Oddity]:
    lows, highs = series.lows, series.highs
    for is_odd, problem in (
        (
            (lows == 0) | (highs == 0),
            "is zero on {}. It was loaded; if it stands for no price, give the real one.",
        ),
        (
            (lows > 0) & (highs > _LARGE_STEP * lows),
            "differs as by a change of unit from one contract to another on {}. Check those rows.",
        ),
    ):
        found = np.flatnonzero(is_odd & of_interest)
        if len(found):
            yield Oddity(
                f"the {_name(series)} {problem.format(some(series.days[found][::-1]))}",
                int(found[-1]),
            )


def _jumps(series: Daily, of_interest: Mask) -> Iterator[Oddity]:
    places = np.flatnonzero(series.values > 0)
    logs = np.log(series.values[places])
    steps = np.flatnonzero(np.abs(np.diff(logs)) >= np.log(_SMALL_STEP)) + 1
    is_wanted = of_interest[places[steps]] | of_interest[places[steps - 1]]
    jumps = [
        n
        for n in steps[is_wanted].tolist()
        if _is_change_of_unit(logs, n, series.kind in ("spot", "imbalance"))
    ]
    for n in jumps[-_MOST_JUMPS:]:
        before, after = places[n - 1], places[n]
        yield Oddity(
            f"the {_name(series)} jumps from {series.values[before]:,.6g} to "
            f"{series.values[after]:,.6g} on {series.days[after]}, which looks like a change of "
            "unit. It was loaded as it is; if it is not real, correct the file or `unit`.",
            int(after),
            is_lasting=bool(abs(logs[-1] - logs[n]) < abs(logs[-1] - logs[n - 1])),
        )


def _is_change_of_unit(logs: NDArray[np.float64], n: int, is_spiky: bool) -> bool:
    """A spike comes back within days. A change of unit stays, or is too large for any market."""
    nearby = np.abs(np.diff(logs[max(n - _NEIGHBOURS, 0) : n + _NEIGHBOURS]))
    step, others = abs(logs[n] - logs[n - 1]), np.delete(nearby, min(n, _NEIGHBOURS) - 1)
    if len(others) >= 5 and step < _STANDS_OUT * np.quantile(others, 0.8):
        return False
    sign = np.sign(logs[n] - logs[n - 1])
    before, after = sign * logs[max(n - _WINDOW, 0) : n], sign * logs[n : n + _WINDOW]
    usual = np.median(before)
    if after[0] - max(usual, before[-1]) >= np.log(_BLIP) and (sign > 0 or not is_spiky):
        return True
    if min(after[0], np.median(after)) - usual >= np.log(_LARGE_STEP):
        return True
    is_settled = len(before) == len(after) == _WINDOW
    return is_settled and bool(after.min() - before.max() >= np.log(2))
