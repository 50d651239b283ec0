"""`[markets.NAME]`: where the energy is bought."""

import re
from typing import Annotated

from pydantic import AfterValidator, Field

from fwdproc.config.calibration import MarketOverrides
from fwdproc.config.table import Table
from fwdproc.market.calendars import CALENDARS, Calendar, CalendarName
from fwdproc.market.units import energy_unit


def _currency(code: str) -> str:
    if not re.fullmatch("[A-Z]{3}", code):
        raise ValueError(
            f'"{code}" is not a currency; use three capitals, such as "USD", "EUR" or "GBP". '
            "For prices in pence or cents, set the source's unit"
        )
    return code


def _fraction(value: float) -> float:
    if not abs(value) < 1:
        raise ValueError(
            f"{value:g} is not a fraction below 1; write {value:g}% as {value / 100:g}"
        )
    return value


_Fraction = Annotated[float, AfterValidator(_fraction)]


class Market(Table):
    name: str
    currency: Annotated[str, AfterValidator(_currency)]
    unit: Annotated[str, AfterValidator(energy_unit)]
    calendar: CalendarName
    spot_cost: Annotated[_Fraction, Field(ge=0)]
    forward_cost: Annotated[_Fraction, Field(ge=0)]
    discount_rate: _Fraction = 0.0
    calibration: MarketOverrides = Field(default_factory=MarketOverrides)

    @property
    def trading(self) -> Calendar:
        return CALENDARS[self.calendar]

    @property
    def price_unit(self) -> str:
        return f"{self.currency}/{self.unit}"
