"""A policy in a backtest: its position, its trades, and what it expected of each month."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

import numpy as np

from fwdproc.config.mandate import Mandate
from fwdproc.market.months import Month
from fwdproc.market.products import Product
from fwdproc.policies.known import Known
from fwdproc.policies.plan import Desk, Policy
from fwdproc.portfolio.mandate import dealt_on
from fwdproc.portfolio.position import Deal, Position
from fwdproc.portfolio.settlement import settle


class Dealt(NamedTuple):
    product: str
    deal: Deal
    is_indicative: bool
    is_early: bool = False


class Prediction(NamedTuple):
    saving: float
    """In dealing cost, over buying everything at spot."""
    bill_p95: float | None = None
    bill_p99: float | None = None


@dataclass
class Trader:
    """One policy with some products, and all that it has done."""

    policy: Policy
    products: Sequence[Product]
    position: Position
    mandate: Mandate | None = None
    dealt: list[Dealt] = field(default_factory=list)
    predictions: dict[Month, Prediction] = field(default_factory=dict)
    """As of each month's decision."""


def is_near_its_daily_limit(trader: Trader, day: date) -> bool:
    """Half of it, since whole lots can leave that much unused."""
    if (mandate := trader.mandate) is None:
        return False
    dealt = [each for each in dealt_on(trader.position, day) if each.contract.is_whole_months]
    used = sum(abs(d.quantity) for d in dealt), sum(max(d.quantity, 0) * d.ask for d in dealt)
    limits = mandate.max_daily_quantity, mandate.max_daily_spend
    return any(limit and 2 * amount > limit for amount, limit in zip(used, limits, strict=True))


def prediction(trader: Trader, known: Known, month: Month) -> Prediction:
    priced, position = known.priced(month), trader.position
    flows = known.storage.flows(priced.grid.span) if known.storage else None
    statement = settle(position.deals(priced.grid.span), priced.risk_paths, flows)
    if all(each.is_flat_month for each in trader.products) and not known.storage:
        saving, saved_later = float(priced.model.saving(position.holding(month).quantity)), 0.0
    else:
        desk = Desk(known, trader.products, known.history.as_of)
        to_come, all_at_spot = desk.expected_dealing_cost(position, month)
        paid = sum(deal.cost * abs(deal.price * q) for deal, q in position.legs(month))
        saving = all_at_spot - to_come - paid
        saved_later = float(np.mean(statement.dealing_cost)) - to_come - paid
    return Prediction(saving, *(np.percentile(statement.bill, (95, 99)) - saved_later).tolist())
