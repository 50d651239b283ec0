"""What the storage contracts are worth over the plan, and what more of them would be."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from fwdproc.config.storage import StorageContract
from fwdproc.market.months import Month
from fwdproc.model.storage.foresight import intrinsic_value
from fwdproc.model.storage.limits import DayTerms, Ratchet, StoreLimits
from fwdproc.policies.storage.plan import StoragePlan
from fwdproc.portfolio.storage import Storage
from fwdproc.record import Record

_STEP = 0.1
"""Of a term. A smaller step would measure the grid of inventories, and not the term."""


class Worth(Record):
    """Expected, as of today, against having no storage, and before any fixed charge for it."""

    first_day: date
    last_day: date
    total: float
    seasonal_spread: float
    """The most that today's curve gives, after fees and fuel: the intrinsic value."""
    imbalance_avoided: float
    """The spreads no longer paid at spot and on the day before."""
    rest: float
    """What the flows cost to deal, and the spread given up for room and for the reserve."""
    stock_value: float
    """Of the gas now in store, at this month's price less the fee. It is no part of `total`."""
    closing_price: float
    """At which the gas that is left on `last_day` is valued, less the fee to withdraw it."""
    per_capacity: float | None
    """What one more unit adds to `total`, over a step of a tenth. None where the term is zero."""
    per_injection_rate: float | None
    per_withdrawal_rate: float | None


def worth_of(plan: StoragePlan, storage: Storage) -> Worth:
    """The portfolio's own deals are left out, since they were made for the store that it has."""
    plan, days = replace(plan, held=_bought_for_demand(plan)), len(plan.held)

    nothing = StoreLimits([DayTerms(0.0, (Ratchet(0.0, 0.0, 0.0),))] * days, *np.zeros((2, days)))
    without = replace(plan, limits=nothing, inventory=0.0, reserves=np.zeros(days)).followed
    ours, contract = plan.followed, storage.contract_on(plan.today)
    cost = ours.cost(plan.closing_price)

    def per_unit(term: str) -> float | None:
        rates = [getattr(each, term, None) or 0.0 for each in (contract, *contract.ratchets)]
        if not (step := _STEP * max(rates)):
            return None
        larger = Storage([_with_more(each, term, step) for each in storage.contracts])
        more = replace(plan, limits=larger.limits(plan.today, plan.last_day)).followed
        return max(cost - more.cost(plan.closing_price), 0.0) / step  # it could be left unused

    first_day = min(max(plan.today, contract.start_date), plan.last_day)
    stock = plan.inventory * plan.unit_value(first_day)
    stages = [each.stage for each in plan.solved.steps]
    total = without.cost(0.0) - cost - stock
    spread = intrinsic_value(stages, plan.inventory, plan.closing_price) - stock
    avoided = without.imbalance_cost - ours.imbalance_cost
    return Worth(
        first_day=first_day,
        last_day=min(plan.last_day, storage.last_day),
        total=total,
        seasonal_spread=spread,
        imbalance_avoided=avoided,
        rest=total - spread - avoided,
        stock_value=stock,
        closing_price=plan.months[Month.of(plan.last_day)].price,
        per_capacity=per_unit("capacity"),
        per_injection_rate=per_unit("injection_rate"),
        per_withdrawal_rate=per_unit("withdrawal_rate"),
    )


def _bought_for_demand(plan: StoragePlan) -> np.ndarray:
    """Flat in each month that can no longer be bought, and nothing in the others."""
    held = np.zeros(len(plan.held))
    for month, dealing in plan.months.items():
        if dealing.ahead.buying >= plan.later.buying:
            end = month.last_day + timedelta(days=1)
            days = slice(max((month.first_day - plan.today).days, 0), (end - plan.today).days)
            held[days] = plan.demand.expected[days].mean()
    return held


def _with_more(contract: StorageContract, term: str, step: float) -> StorageContract:
    ratchets = [
        each
        if (rate := getattr(each, term, None)) is None
        else each.model_copy(update={term: rate + step})
        for each in contract.ratchets
    ]
    return contract.model_copy(update={term: getattr(contract, term) + step, "ratchets": ratchets})
