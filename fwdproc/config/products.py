"""`[markets.NAME.products.X]`: what a market trades besides the flat month."""

from typing import Annotated, Literal, Self, get_args

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from fwdproc.config.calendars import OwnCalendar, named_or_own
from fwdproc.config.costs import Fee, ForwardCost
from fwdproc.config.faults import nearest
from fwdproc.config.table import ClockTime, Table
from fwdproc.market.calendars import CalendarName
from fwdproc.market.contracts import Period, Profile
from fwdproc.market.delivery import Lot
from fwdproc.market.products import SHORT_PERIODS


def _lot(text: str) -> str:
    Lot.parse(text)
    return text


def _calendar(value: object) -> object:
    return value if value == "every_day" else named_or_own(value)


def with_periods(products: object) -> object:
    """A product's period is its name, unless it says otherwise."""
    if not isinstance(products, dict):
        return products
    periods, named = get_args(Period), dict(products)
    for name, table in products.items():
        if isinstance(table, dict) and "period" not in table:
            if name not in periods:
                raise ValueError(
                    f'"{name}" is not a period. {nearest(name, periods)} Or give that product a '
                    '`period`, as in period = "month"'
                )
            named[name] = {"period": name} | table
    return named


class ProductTerms(Table):
    period: Period
    profile: Profile = "base"
    cost: ForwardCost | None = None
    fee: Fee | None = None
    lot: Annotated[str, AfterValidator(_lot)] | None = None
    calendar: (
        Annotated[CalendarName | Literal["every_day"] | OwnCalendar, BeforeValidator(_calendar)]
        | None
    ) = None
    lead_days: Annotated[int, Field(ge=1, le=730)] | None = None
    closes: ClockTime | None = None

    @property
    def is_flat_month(self) -> bool:
        return (self.period, self.profile) == ("month", "base")

    @model_validator(mode="after")
    def _has_a_window(self) -> Self:
        if self.is_flat_month and (self.calendar or self.lead_days):
            raise ValueError(
                "the base month follows the market's `calendar` and each portfolio's `lead_days`; "
                "set them there"
            )
        if self.calendar == "every_day" and self.period not in SHORT_PERIODS:
            raise ValueError(
                f'a {self.period} expires by an exchange\'s calendar, which "every_day" is not; '
                "remove `calendar`, or name the exchange"
            )
        if self.period == "balance_of_month" and self.lead_days not in (None, 1):
            raise ValueError("the balance of a month starts the next day; remove `lead_days`")
        if self.period in SHORT_PERIODS and (self.lead_days or 1) > 14:
            raise ValueError(f"a {self.period} is not dealt over 14 days ahead; lower `lead_days`")
        return self
