"""A plot's axes: how far each reaches, and where it is labelled."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from fwdproc.market.months import MONTH_NAMES, Month
from fwdproc.model.arrays import FloatArray, floats
from fwdproc.reporting import typeface
from fwdproc.reporting.charts.look import TEXT_SIZE
from fwdproc.reporting.figures import MINUS, short_month

_MULTIPLES = ((1e12, "trillion "), (1e9, "billion "), (1e6, "million "), (1e3, "thousand "))
_ROUND_STEPS = (1, 2, 2.5, 5, 10)
_NOISE = 1e-9
"""A range narrower than this, or than this share of its values, is rounding error."""
_LONGEST_IN_DAYS, _LONGEST_IN_MONTHS = 120, 36
_DAY_STRIDES, _MONTH_STRIDES = (1, 2, 7, 14, 28), (1, 2, 3, 4, 6, 12)
_AIR = 12
"""Between labels that can be thinned at no loss, in points."""


@dataclass(frozen=True)
class Scale:
    """An axis, fitted to its data."""

    start: float
    end: float
    title: str
    labels: Mapping[float, str]

    def place(self, values: FloatArray, start: float, end: float) -> FloatArray:
        """Where the values fall between two places on the page. An infinite one is at an end."""
        shares = (values - self.start) / (self.end - self.start)
        return floats(start + (end - start) * shares.clip(0, 1))


@dataclass(frozen=True, kw_only=True)
class Axis:
    """It reaches as far as its data, so that nothing is ever drawn out of sight."""

    what: str = ""
    unit: str = ""
    labels: Mapping[float, str] | None = None
    """Without them it has round numbers."""
    margin: float = 0.05
    """Left clear beyond the data, as a share of its range."""
    including: tuple[float, ...] = ()
    """It reaches these too, and needs no margin beyond them."""
    air: float = _AIR
    strides: tuple[int, ...] = ()
    """Where not every label fits, one in so many is best."""
    has_grid: bool = False
    has_ticks: bool = True
    is_reversed: bool = False

    def fitted(self, values: FloatArray, most_steps: int) -> Scale:
        low, high = self._range(values[np.isfinite(values)])
        if self.labels is None:
            labels, multiple = _round_numbers(low, high, most_steps)
        else:
            labels = {at: label for at, label in self.labels.items() if low <= at <= high}
            multiple = ""
        title = ", ".join(filter(None, [self.what, f"{multiple}{self.unit}".strip()]))
        return Scale(*((high, low) if self.is_reversed else (low, high)), title, labels)

    def thinned(self, scale: Scale, length: float) -> dict[float, str]:
        """Every label that there is room for along a level axis, evenly spaced."""
        labels = list(scale.labels.items())
        if len(labels) < 2:
            return dict(labels)
        widest = max(typeface.width(label, TEXT_SIZE) for label in scale.labels.values())
        apart = length * np.diff(list(scale.labels)).min() / abs(scale.end - scale.start)
        least = math.ceil((widest + self.air) / apart)
        return dict(labels[:: next((each for each in self.strides if each >= least), least)])

    def _range(self, values: FloatArray) -> tuple[float, float]:
        reached = [*self.including, *([values.min(), values.max()] if values.size else [])]
        low, high = float(min(reached, default=0)), float(max(reached, default=0))
        if high - low <= _NOISE * max(abs(low), abs(high), 1):
            half = 0.05 * abs(low) if self.labels is None and abs(low) > _NOISE else 1.0
            return low - half * (not self.including), high + half
        clear = self.margin * (high - low)
        return (
            low if low in self.including else low - clear,
            high if high in self.including else high + clear,
        )


def numbers(
    what: str,
    unit: str,
    *,
    margin: float = 0.05,
    including: tuple[float, ...] = (),
    has_grid: bool = True,
) -> Axis:
    return Axis(what=what, unit=unit, margin=margin, including=including, air=6, has_grid=has_grid)


def dates(first: date, last: date, *, margin: float = 0.01) -> Axis:
    """For ordinals. It names days, months or years, by its length."""
    ordinals = range(first.toordinal(), last.toordinal() + 1)
    if len(ordinals) <= _LONGEST_IN_DAYS:
        days = map(date.fromordinal, ordinals)
        names = [f"{day.day} {MONTH_NAMES[day.month - 1][:3]}" for day in days]
        labels: dict[float, str] = dict(zip(ordinals, names, strict=True))
        return Axis(labels=labels, margin=margin, strides=_DAY_STRIDES)
    named = _month_names(Month.of(first), Month.of(last))
    labels = {month.first_day.toordinal(): name for month, name in named.items()}
    return Axis(labels=labels, margin=margin, strides=_MONTH_STRIDES)


def months(shown: Sequence[Month], *, margin: float = 0.05) -> Axis:
    """For `month_number`s."""
    named = _month_names(min(shown), max(shown))
    labels: dict[float, str] = {month_number(month): name for month, name in named.items()}
    return Axis(labels=labels, margin=margin, strides=_MONTH_STRIDES)


def month_number(month: Month) -> int:
    return 12 * month.year + month.number


def columns(names: Sequence[str]) -> Axis:
    """For 0, 1, 2 and so on, from the left."""
    ends = (-0.6, len(names) - 0.4)
    return Axis(labels=dict(enumerate(names)), including=ends, air=3)


def rows(names: Sequence[str], *, clear: float = 0.6) -> Axis:
    """For 0, 1, 2 and so on, from the top."""
    ends = (-clear, len(names) - 1 + clear)
    return Axis(labels=dict(enumerate(names)), including=ends, is_reversed=True)


def _month_names(first: Month, last: Month) -> dict[Month, str]:
    every = first.through(last)
    if len(every) > _LONGEST_IN_MONTHS + 1:
        return {month: str(month.year) for month in every if month.number == 1}
    return {month: short_month(month) for month in every}


def _round_numbers(low: float, high: float, most_steps: int) -> tuple[dict[float, str], str]:
    """Labels that are brief and alike, and the word for what they count."""
    largest, least_step = max(abs(low), abs(high)), (high - low) / most_steps
    multiple, word = next((each for each in _MULTIPLES if largest >= 2 * each[0]), (1.0, ""))
    power = math.floor(math.log10(least_step))
    leading = next(each for each in _ROUND_STEPS if each * 10.0**power >= least_step * (1 - _NOISE))
    step = leading * 10.0**power
    places = max(round(math.log10(multiple)) - power + (leading == 2.5) - (leading == 10), 0)
    counts = range(math.ceil(low / step - _NOISE), math.floor(high / step + _NOISE) + 1)
    ticks = (count * step for count in counts)
    return {at: f"{at / multiple:z,.{places}f}".replace("-", MINUS) for at in ticks}, word
