"""A portfolio's limits on what it may order."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Literal, Self

from fwdproc.config import Portfolio
from fwdproc.record import Record

RuleName = Literal["lot_size", "max_quantity", "budget", "allow_selling"]

_ROUNDING = 1e-5
"""Of a limit. An order up to it is read out to six digits, and dealt as it was read."""


class Limit(Record):
    """A setting that keeps the trade from the optimum."""

    name: RuleName
    setting: float | None
    """None for `allow_selling`, which binds by being off, and for the lots of several products."""
    cost: float
    """The expected saving it gives up."""


@dataclass(frozen=True)
class Rules:
    """Each applies to one delivery month, with what is already held."""

    lot_size: float | None = None
    """Of the base month."""
    max_quantity: float | None = None
    budget: float | None = None
    allow_selling: bool = True

    @classmethod
    def of(cls, portfolio: Mapping[str, Any]) -> Self:
        """A rule that an older record lacks was at the configuration's default."""
        unset = {rule.name: Portfolio.model_fields[rule.name].default for rule in fields(cls)}
        return cls(**{name: portfolio.get(name, default) for name, default in unset.items()})

    def in_lots_of(self, lot: float | None) -> Self:
        """The portfolio's step becomes the nearest whole number of the exchange's lots."""
        if lot is None:
            return self
        return replace(self, lot_size=lot * max(round((self.lot_size or lot) / lot), 1))

    def one_by_one(self, names: Sequence[RuleName]) -> Iterator[Self]:
        """With the first of these rules in force, then with the first two, and so on."""
        applied = type(self)()
        for name in names:
            applied = replace(applied, **{name: getattr(self, name)})
            yield applied

    def is_above_cap(self, position: float) -> bool:
        return self.max_quantity is not None and position > self.max_quantity * (1 + _ROUNDING)

    def is_above_budget(self, cost: float) -> bool:
        return self.budget is not None and cost > self.budget * (1 + _ROUNDING)
