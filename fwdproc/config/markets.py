"""`[markets.NAME]`: where the energy is bought."""

import re
from datetime import date, time
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from fwdproc.config.calendars import OwnCalendar, calendar_of, known_country, named_or_own
from fwdproc.config.calibration import MarketOverrides
from fwdproc.config.costs import Fee, ForwardCost, SpotCost
from fwdproc.config.faults import nearest
from fwdproc.config.operations import time_zone
from fwdproc.config.products import ProductTerms, with_periods
from fwdproc.config.table import ClockTime, Fraction, Table
from fwdproc.market.calendars import Calendar, CalendarName
from fwdproc.market.contracts import Period, Profile
from fwdproc.market.delivery import Lot, MarketClock, Peak, Per
from fwdproc.market.grid import Grid, Resolution
from fwdproc.market.products import SHORT_PERIODS, Product
from fwdproc.market.units import energy_unit

# The paper's figures, which `fwdproc init` has written in every release.
_EXAMPLE_COSTS = {"spot_cost": 0.0375, "forward_cost": 0.00025}
_GAS_CALENDARS = ("nymex_ng", "ice_ttf", "ice_nbp", "mibgas", "eex_gas")
_GAS_DAY_START = time(6)
"""Europe's. Britain's and America's also start after the hour at which the clocks change."""


def _currency(code: str) -> str:
    if not re.fullmatch("[A-Z]{3}", code):
        raise ValueError(
            f'"{code}" is not a currency; use three capitals, such as "USD", "EUR" or "GBP". '
            "For prices in pence or cents, set the source's unit"
        )
    return code


def _peak_hours(hours: list[int]) -> list[int]:
    # From 04:00, so that no peak hour is skipped or repeated when the clocks change.
    if len(hours) != 2 or not 4 <= hours[0] < hours[1] <= 24:
        raise ValueError(
            f"{hours} is not a start and an end between 4 and 24; [7, 23] is 07:00 to 23:00"
        )
    return hours


class Market(Table):
    name: str
    currency: Annotated[str, AfterValidator(_currency)]
    unit: Annotated[str, AfterValidator(energy_unit)]
    calendar: Annotated[CalendarName | OwnCalendar, BeforeValidator(named_or_own)]
    spot_cost: SpotCost
    surplus_cost: SpotCost | None = None
    forward_cost: ForwardCost
    spot_fee: Fee = 0.0
    forward_fee: Fee = 0.0
    costs_confirmed: bool = False
    discount_rate: Fraction = 0.0
    resolution: Resolution = "day"
    timezone: Annotated[str, AfterValidator(time_zone)] | None = None
    country: Annotated[str, AfterValidator(known_country)] | None = None
    closes: ClockTime | None = None
    peak_hours: Annotated[list[int], AfterValidator(_peak_hours)] | None = None
    peak_days: Literal[5, 6, 7] | None = None
    products: Annotated[dict[str, ProductTerms], BeforeValidator(with_periods)] = Field(
        default_factory=dict
    )
    calibration: MarketOverrides = Field(default_factory=MarketOverrides)

    @model_validator(mode="after")
    def _knows_its_hours(self) -> Self:
        if self.resolution == "hour" and self.timezone is None:
            raise ValueError(
                'resolution = "hour" needs the market\'s clock; set `timezone`, as in '
                'timezone = "Europe/Madrid"'
            )
        return self

    @model_validator(mode="after")
    def _has_each_product_once(self) -> Self:
        seen: dict[tuple[Period, Profile], str] = {}
        for name, each in self.products.items():
            if (first := seen.setdefault((each.period, each.profile), name)) != name:
                raise ValueError(
                    f"products.{first} and products.{name} have the same period and profile; "
                    "change or remove one"
                )
        return self

    def lot(self, period: Period | None, profile: Profile) -> Lot | None:
        for terms in self.products.values():
            if (terms.period, terms.profile) == (period, profile) and terms.lot:
                return Lot.parse(terms.lot)
        return None

    def terms(self, name: str) -> ProductTerms | None:
        """The base month needs no table, and is "month" whatever its table is called."""
        if name == "month" and name not in self.products:
            return self.flat_month
        return self.products.get(name)

    @property
    def flat_month(self) -> ProductTerms:
        tables = (each for each in self.products.values() if each.is_flat_month)
        return next(tables, None) or ProductTerms(period="month")

    def cost_of(self, terms: ProductTerms) -> ForwardCost:
        return self.forward_cost if terms.cost is None else terms.cost

    def fee_of(self, terms: ProductTerms) -> float:
        return self.forward_fee if terms.fee is None else terms.fee

    def product(self, name: str, lead_days: int) -> Product:
        """`lead_days` is the portfolio's, for months and strips that have none of their own."""
        terms = self.terms(name)
        assert terms is not None
        return self.product_on(terms, name, lead_days)

    def month_product(self, lead_days: int) -> Product:
        """The paper's product."""
        named = (each for each in self.products.items() if each[1].is_flat_month)
        name, terms = next(named, ("month", ProductTerms(period="month")))
        return self.product_on(terms, name, lead_days)

    def product_on(self, terms: ProductTerms, name: str, lead_days: int) -> Product:
        return Product(
            name=name,
            period=terms.period,
            profile=terms.profile,
            lot=Lot.parse(terms.lot) if terms.lot else None,
            calendar=calendar_of(terms.calendar or self.calendar),
            lead_days=terms.lead_days or (1 if terms.period in SHORT_PERIODS else lead_days),
            clock=self.clock,
            per=(Lot.parse(terms.lot).per if terms.lot else None) or self.flat_per,
            closes=terms.closes or self.closes,
        )

    def why_not_traded(self, name: str) -> str | None:
        """What keeps a portfolio from ordering the product."""
        table = f"[markets.{self.name}.products.{name}]"
        if (terms := self.terms(name)) is None:
            known = nearest(name, dict.fromkeys(["month", *self.products]))
            return f"{known} There is no {table}; add one, with the product's `cost`"
        if terms.cost is None and not terms.is_flat_month:
            return (
                f"{table} has no `cost`; give half its bid-ask spread, as in cost = 0.005, or "
                'measure it with cost = "quotes"'
            )
        if terms.profile != "base" and self.resolution == "day":
            return (
                f'"{name}" delivers in {terms.profile.replace("_", "-")} hours, but {self.name} is '
                'settled by the day; set resolution = "hour" there, or remove the product'
            )
        if (terms.period, terms.profile) == ("weekend", "peak") and (self.peak_days or 5) == 5:
            return f'"{name}" delivers nothing, since peak is {self.clock.peak}; remove it'
        return None

    def grid(self, first_day: date, last_day: date) -> Grid:
        return Grid(first_day, last_day, self.clock, self.resolution)

    @property
    def clock(self) -> MarketClock:
        is_gas, usual = self.calendar in _GAS_CALENDARS, Peak()
        start, end = self.peak_hours or (usual.start, usual.end)
        peak = Peak(start, end, self.peak_days or usual.days_a_week)
        return MarketClock(
            self.timezone, _GAS_DAY_START if is_gas else time(0), peak, self.flat_per
        )

    @property
    def flat_per(self) -> Per:
        """What is counted in watt-hours flows evenly by the hour, and the rest by the day."""
        return "hour" if self.unit.endswith("Wh") or self.resolution == "hour" else "day"

    @property
    def trading(self) -> Calendar:
        return calendar_of(self.calendar)

    @property
    def example_costs(self) -> list[str]:
        """The keys of the costs that are still the example's, and not confirmed as true."""
        if self.costs_confirmed:
            return []
        return [key for key, cost in _EXAMPLE_COSTS.items() if getattr(self, key) == cost]

    @property
    def price_unit(self) -> str:
        return f"{self.currency}/{self.unit}"
