"""Storage: the next day's flow, what it is worth, and what it did in a backtest."""

from fwdproc.backtest.results import StorageRecord, StorageUse
from fwdproc.recommend.storage import StorageStatus
from fwdproc.reporting.figures import day, estimate, money, percent

USES = {"none": "No storage", "greedy": "Greedy rule", "plan": "Plan", "hindsight": "Hindsight"}

_NO_FLOW = 1e-6
"""Of the capacity. Less is what the solver leaves over."""


def flow(status: StorageStatus) -> str:
    """As in "withdraw 4,000 MMBtu on Tue 22 Dec"."""
    next_day = status.nomination
    what = _flow(next_day.injection - next_day.withdrawal, status, f" {status.unit}")
    return f"{what} on {day(next_day.flow_date, year=False)}"


def nomination(status: StorageStatus) -> str:
    next_day = status.nomination
    least, most = (_flow(each, status) for each in (next_day.least_flow, next_day.most_flow))
    if least == most:
        return f"Storage: {flow(status)}, whatever the demand."
    return (
        f"Storage: {flow(status)} if demand is as expected. The limits are: {least} if it is "
        f"high, and {most} if it is low. Deal what lies beyond them at spot."
    )


def stock(status: StorageStatus) -> str:
    full = f", {percent(status.inventory / status.capacity, 0)} full" if status.capacity else ""
    if (start := status.worth.first_day) >= status.nomination.flow_date:
        return f"It starts on {day(start)} with {estimate(status.inventory)} {status.unit}{full}."
    basis = "computed"
    if status.measured_on:
        basis = f"from the reading of {day(status.measured_on, year=False)}"
    return f"It holds {estimate(status.inventory)} {status.unit}{full} ({basis})."


def storage_worth(status: StorageStatus) -> str:
    worth = status.worth
    parts = (worth.total, worth.seasonal_spread, worth.imbalance_avoided, worth.rest)
    like = max(map(abs, parts))
    total, spread, avoided, rest = (money(each, status.currency, like=like) for each in parts)
    return (
        f"To {day(worth.last_day)} it is worth {total} before its fixed charge: {spread} of "
        f"seasonal spread, {avoided} of imbalance avoided, and {rest} for the rest. The plan's "
        "monthly bills have storage's costs, but leave out the seasonal spread."
    )


def cold_spell(status: StorageStatus) -> str:
    spell = status.cold_spell
    if not spell.reserve:
        return ""
    return (
        f"The reserve for a cold spell of {spell.days} days, at {percent(spell.confidence)} "
        f"confidence, is {estimate(spell.reserve)} {status.unit}. Cold days draw on it, so the "
        "expected inventory can lie a little below it."
    )


def storage_outcome(record: StorageRecord, currency: str) -> str:
    like = max(abs(each.saving) for each in record.outcomes)

    def effect(use: StorageUse) -> str:
        saved = record.outcome(use).saving
        return f"{'saved' if saved >= 0 else 'cost'} {money(abs(saved), currency, like=like)}"

    interval = ""
    if ends := record.outcome("plan").saving_interval:
        low, high = (money(end, currency, like=like) for end in ends)
        interval = f" (95% interval of its saving: {low} to {high})"
    return (
        f"Against having no storage, and with the change in stock, the plan {effect('plan')}"
        f"{interval}. A greedy rule {effect('greedy')}, and hindsight {effect('hindsight')}."
    )


def _flow(injected: float, status: StorageStatus, unit: str = "") -> str:
    if abs(injected) <= _NO_FLOW * status.capacity:
        return "no flow"
    return f"{'inject' if injected > 0 else 'withdraw'} {estimate(abs(injected))}{unit}"
