"""A supposition about demand, prices or the mandate. The past and the position stay as they are."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, ValidationError

from fwdproc.config import Portfolio
from fwdproc.config.faults import describe
from fwdproc.config.mandate import Mandate
from fwdproc.config.table import Table
from fwdproc.errors import ConfigError

NO_ORDER = "This is a what-if. Place no order on it."
LEAST_FACTOR, MOST_FACTOR = 0.01, 20.0
"""TTF rose about twentyfold from its usual price to its peak of August 2022."""


def _factor(value: float) -> float:
    if not LEAST_FACTOR <= value <= MOST_FACTOR:
        raise ValueError(
            f"{value:g} is not a factor from {LEAST_FACTOR:g} to {MOST_FACTOR:g}; write 10% more "
            "as 1.1, and 10% less as 0.9"
        )
    return value


class WhatIf(Table):
    demand_factor: Annotated[float, AfterValidator(_factor)] = 1.0
    """On all demand that is not metered yet. Its uncertainty, as a share, stays the same."""
    price_factor: Annotated[float, AfterValidator(_factor)] = 1.0
    """On every forward and spot price at the hub."""
    mandate: Mandate = Field(default_factory=Mandate)
    """The keys that are given replace those of the portfolio's own."""

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> Self:
        try:
            return cls.model_validate(given)
        except ValidationError as invalid:
            raise ConfigError("\n".join(describe(each, cls) for each in invalid.errors())) from None

    @property
    def mandate_changes(self) -> dict[str, Any]:
        return {key: value for key, value in self.mandate if key in self.mandate.model_fields_set}

    def __bool__(self) -> bool:
        return (self.demand_factor, self.price_factor, self.mandate_changes) != (1, 1, {})

    def applied_to(self, portfolio: Portfolio) -> Portfolio:
        if not (changes := self.mandate_changes):
            return portfolio
        mandate = (portfolio.mandate or Mandate()).model_copy(update=changes)
        return portfolio.model_copy(update={"mandate": mandate})


AS_IT_STANDS = WhatIf()
