"""`[portfolios.NAME]`: one load to be supplied, and the rules for buying it."""

import math
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, PlainValidator

from fwdproc.config.calibration import PortfolioOverrides
from fwdproc.config.email import Address
from fwdproc.config.mandate import Mandate
from fwdproc.config.storage import Contracts
from fwdproc.config.table import Table
from fwdproc.market.months import MONTH_NAMES, Month

_SHORT_NAMES = [name[:3].lower() for name in MONTH_NAMES]


def _amount(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not math.isfinite(value):
        raise ValueError(
            f"{value!r} is not a price; write a number such as 0.25, "
            'or a table such as { jan = 0.4, "2027-02" = 0.3 }'
        )
    return float(value)


def _basis_month(key: str) -> str:
    for number, (short, full) in enumerate(zip(_SHORT_NAMES, MONTH_NAMES, strict=True), start=1):
        if key.lower() in (short, full.lower(), str(number), f"{number:02}"):
            return short
    return str(Month.parse(key))


def _basis(value: object) -> float | dict[str, float]:
    if not isinstance(value, dict):
        return _amount(value)
    by_month = {_basis_month(key): _amount(amount) for key, amount in value.items()}
    if len(by_month) < len(value):
        raise ValueError("a month is listed twice; keep one")
    return by_month


def _products(names: list[str]) -> list[str]:
    if not names or len(set(names)) < len(names):
        raise ValueError('list at least one product, and each once, as in ["month", "day"]')
    return names


class Portfolio(Table):
    name: str
    market: str
    products: Annotated[list[str], AfterValidator(_products)] = Field(
        default_factory=lambda: ["month"]
    )
    lead_days: Annotated[int, Field(ge=0, le=730)] = 14
    months_ahead: Annotated[int, Field(ge=1, le=36)] = 3
    last_month: Month | None = None
    model: Literal["lognormal", "scenario"] = "lognormal"
    basis: Annotated[float | dict[str, float], PlainValidator(_basis)] = 0.0
    lot_size: Annotated[float, Field(gt=0)] | None = None
    max_quantity: Annotated[float, Field(ge=0)] | None = None
    budget: Annotated[float, Field(ge=0)] | None = None
    allow_selling: bool = False
    mandate: Mandate | None = None
    storage: Contracts = Field(default_factory=list)
    solver_seconds: Annotated[float, Field(gt=0)] = 30.0
    recipients: list[Address] = Field(default_factory=list)
    calibration: PortfolioOverrides = Field(default_factory=PortfolioOverrides)

    def basis_for(self, month: Month) -> float | None:
        """The premium over the hub, or None where a table by month leaves this one out."""
        if not isinstance(self.basis, dict):
            return self.basis
        return self.basis.get(str(month), self.basis.get(_SHORT_NAMES[month.number - 1]))
