"""The columns that hold a day's mean temperature, and the scale that a header names."""

import re
from collections.abc import Sequence

from fwdproc.config.weather import TemperatureScale, scale_named
from fwdproc.ingest.cells.numbers import is_number
from fwdproc.ingest.cells.words import is_missing, mentions, words_of
from fwdproc.ingest.tables.table import Column, DataTable

# TMK, TXK, TNK and TT_TU are the German weather service's; TAVG, TMAX and TMIN are NOAA's.
_TEMPERATURE = r"\w*temp(eratur[ea]?|eratuur)?|t(avg|ave|mean|med|max|min|mk|xk|nk)|tt tu|t 2 m"
_OTHER = r"dew\w*|apparent|feels|wet|soil|ground|grass|water|sea|normal|flag|anomaly|attributes"
_MEAN = r"mean|avg|average|\w*mittel\w*|media|moyenne|t(avg|ave|mean|med|mk)"
_HIGH = r"max\w*|high|tmax|txk|tempmax"
_LOW = r"min\w*|low|tmin|tnk|tempmin"
_WELL_FILLED = 0.9
"""Of the days that have extremes. Many of NOAA's stations report a mean for only a few years."""


def temperature_columns(columns: Sequence[Column]) -> list[Column]:
    return [
        column
        for column in columns
        if (column.mentions(f"{_TEMPERATURE}|temp(max|min)") or scale_in(column.name))
        and not column.mentions(f"{_OTHER}|deg(ree)? days?|hdd|cdd")
        and (not column.sample or any(map(is_number, column.sample)))
    ]


def means_and_extremes(
    columns: Sequence[Column], table: DataTable
) -> tuple[list[Column], list[Column]]:
    """Those that may be the mean; or else the maximum and the minimum, to stand in for it."""
    found = temperature_columns(columns)
    highs, lows = ([each for each in found if each.mentions(words)] for words in (_HIGH, _LOW))
    others = [each for each in found if each not in (*highs, *lows)]
    means = [each for each in others if each.mentions(_MEAN)] or others
    if len(highs) == len(lows) == 1 and highs != lows:
        least = _WELL_FILLED * min(_filled(each, table) for each in (*highs, *lows))
        if all(_filled(each, table) < least for each in means):
            return [], [*highs, *lows]
    return means, []


def is_extreme(column: Column) -> bool:
    return column.mentions(f"{_HIGH}|{_LOW}")


def scale_in(text: str) -> TemperatureScale | None:
    """As in "Temp (°F)", "temp_f" or "Temperatures in Fahrenheit"."""
    marked = re.findall(r"(?i)[(\[]([^)\]]*)|((?:[°º˚]|\bdeg\w*) ?[cfk]\b|[℃℉])", text)
    names = [bracketed or signed for bracketed, signed in marked]
    names += [word for word in words_of(text) if len(word) > 3]
    if mentions(text, f"({_TEMPERATURE}|{_MEAN}|{_HIGH}|{_LOW})( in)? [cfk]$|temp[cfk]"):
        names.append(words_of(text)[-1][-1])
    return next(filter(None, map(scale_named, names)), None)


def _filled(column: Column, table: DataTable) -> int:
    cells = table.cells(column)
    return int(cells.per_row([not is_missing(cell) for cell in cells.values], bool).sum())
