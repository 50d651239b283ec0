"""What a source of weather may say: its scale of temperature, and its place for Open-Meteo."""

import re
from datetime import date
from typing import Annotated, NamedTuple

from pydantic import Field

from fwdproc.config.table import Table


class TemperatureScale(NamedTuple):
    name: str
    freezing: float
    """The reading at 0 °C."""
    per_degree: float
    """How many of its degrees make one of Celsius."""


CELSIUS = TemperatureScale("°C", 0, 1)
FAHRENHEIT = TemperatureScale("°F", 32, 1.8)
_SPELLINGS = {
    "c|celsius|centigrade": CELSIUS,
    "f|fahrenheit": FAHRENHEIT,
    "k|kelvins?": TemperatureScale("K", 273.15, 1),
    r"0[.,]1 ?c": TemperatureScale("0.1 °C", 0, 10),
}


def scale_named(text: str) -> TemperatureScale | None:
    bare = re.sub(r"â?[°º˚]|deg(rees?)?|grad|[_ ]", "", text.lower())
    bare = bare.replace("℃", "c").replace("℉", "f")
    return next((scale for names, scale in _SPELLINGS.items() if re.fullmatch(names, bare)), None)


class OpenMeteo(Table):
    latitude: Annotated[float, Field(ge=-90, le=90)]
    longitude: Annotated[float, Field(ge=-180, le=180)]
    start_date: Annotated[date, Field(strict=False, ge=date(1940, 1, 1))] | None = None
    """Of the observations. Its archive starts in 1940."""
