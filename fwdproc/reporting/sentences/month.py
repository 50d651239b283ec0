"""One delivery month's recommendation. A sentence that does not apply is empty."""

from datetime import date
from math import copysign

from fwdproc.policies.flat_month import NEXT_TO_NOTHING
from fwdproc.policies.rules import Limit
from fwdproc.recommend.advice import Recommendation
from fwdproc.reporting.figures import day, estimate, money, percent, price, quantity, rough_price
from fwdproc.reporting.sentences.amounts import a_day, modest, position
from fwdproc.reporting.sentences.changes import change, spot

_ROUNDING = 5e-4
"""Of an order that is read out to four digits. What is left once it is dealt is no offer."""


def headline(month: Recommendation) -> str:
    return f"{order(month)} {optional(month)}".rstrip()


def order(month: Recommendation) -> str:
    name, trade, until = month.delivery_month.name, month.trade_quantity, deadline(month)
    when = day(until, year=(until - month.price_date).days > 180)
    about = f"at about {rough_price(month.forward_price, month.currency)}"
    about += " (indicative)" * month.is_indicative
    size = _flat(abs(trade), month)
    match month.action:
        case "buy" | "sell" as verb:
            return f"{verb.capitalize()} {size} for {name} {about}, by {when}."
        case "wait":
            plan = f"{'buy' if trade > 0 else 'sell'} {size} {about}" if trade else "no trade"
            return f"Wait until {when} to decide on {name}. As it stands: {plan}."
        case "hold" if offer(month):
            return f"No trade is needed for {name}."
        case "hold" if month.held_quantity > 0:
            return f"Hold the {_flat(month.held_quantity, month)} bought for {name}. No trade."
        case "hold":
            return f"Hold: buy nothing forward for {name}."


def optional(month: Recommendation) -> str:
    if month.action != "hold" or not offer(month):
        return ""
    saved = modest(month.outcome("optimal").expected_saving, month)
    return f"Optional: {offer(month)}, to save {saved}."


def offer(month: Recommendation) -> str:
    """The trade that gains too little to be ordered, as in "buy 90,000 MMBtu more"."""
    trade = month.optional_trade_quantity
    if abs(trade) <= _ROUNDING * abs(month.held_quantity):
        return ""
    size = position(abs(trade), month, month.unit)
    return f"buy {size} more" if trade > 0 else f"sell {size}"


def terms(month: Recommendation) -> str:
    """Where the headline's price and date come from."""
    currency = month.currency
    priced = "has an indicative price of" if month.is_indicative else "settled at"
    text = (
        f"The contract {priced} {price(month.settlement, currency, month.unit)} on "
        f"{day(month.price_date, year=False)} and expires on {day(month.expiry_date)}."
    )
    extras = [f"a basis of {price(month.basis, currency)}"] if month.basis else []
    if month.trade_quantity and month.forward_cost:
        extras.append(f"a dealing cost of {percent(month.forward_cost)}")
    if not extras:
        return text
    verb = "get" if month.trade_quantity < 0 else "pay"
    result = f"you would {verb}" if month.action == "wait" else f"you {verb}"
    if not month.trade_quantity:
        result = "that is"
    dealt = price(
        _dealt_price(month, month.trade_quantity), currency, derived=bool(month.trade_quantity)
    )
    return f"{text} With {' and '.join(extras)}, {result} {dealt}."


def reasons(month: Recommendation) -> dict[str, str]:
    """All that explains the headline, under short headings. What moved the money comes first."""
    said = {
        "Change": change(month),
        "Spot": "" if month.change else spot(month),
        "Value": worth(month),
        "Optional" if offer(month) else "This trade": gain(month),
        "Leeway": leeway(month),
        "Limits": " ".join(limit(each, month) for each in month.limits),
    }
    return {heading: sentence for heading, sentence in said.items() if sentence}


def worth(month: Recommendation) -> str:
    if not _has_value(month):
        return (
            "Buying forward is expected to save nothing over buying at spot: no option value. "
            f"Buying the demand forecast would lose {modest(month.benefit_of_optimization, month)}."
        )
    value, all_at_spot = month.option_value, -month.spot_policy_value
    share = f", {percent(value / all_at_spot)} of the cost of buying everything at spot"
    added = modest(month.benefit_of_optimization, month)
    if month.benefit_of_optimization < NEXT_TO_NOTHING * value:
        added = f"next to nothing ({added})"
    return (
        f"The option to buy forward is worth {money(value, month.currency)}"
        f"{share if all_at_spot > 0 else ''}. Optimising adds {added} over buying the demand "
        "forecast."
    )


def gain(month: Recommendation) -> str:
    """The option value is from no position and without limits, so a trade can save far less."""
    saved = month.outcome("optimal").expected_saving
    if offer(month):
        offered = month.optional_trade_quantity
        total = offered * _dealt_price(month, offered)
        return (
            f"You could {offer(month)}. That would {'cost' if total >= 0 else 'bring in'} "
            f"{money(abs(total), month.currency)}, and is expected to save only "
            f"{modest(saved, month)}: what is held has 99% of the saving already."
        )
    if not month.trade_quantity or not (month.held_quantity or month.limits):
        return ""
    deal = "purchase" if month.trade_quantity > 0 else "sale"
    subject = f"As it stands, the {deal}" if month.action == "wait" else f"The {deal}"
    instead = "keeping only what is held" if month.held_quantity else "buying at spot"
    if month.trade_quantity < 0:
        instead = "keeping all that is held"
    if saved < 0:
        return f"{subject} is expected to cost {modest(-saved, month)} more than {instead}."
    if _is_near_optimal(month):
        return (
            "What is held already keeps 99% of the value. "
            f"{subject} is expected to save only {modest(saved, month)} more."
        )
    return f"{subject} is expected to save {modest(saved, month)} over {instead}."


def leeway(month: Recommendation) -> str:
    if not _has_value(month):
        return ""
    low, high = map(estimate, month.near_optimal_range)
    text = (
        f"The optimum is {estimate(month.optimal_quantity)} {month.unit}. "
        f"Any position from {low} to {high} keeps 99% of the value"
    )
    if _is_near_optimal(month) and not month.trade_quantity:
        return f"{text}, and what is held is already within that range."
    threshold = month.selling_threshold
    is_surplus = month.held_quantity > month.optimal_quantity
    if is_surplus and threshold is None:
        return f"{text}. More is held, but selling it forward would not pay."
    if is_surplus and threshold is not None:
        return f"{text}. Selling forward pays only down to {estimate(threshold)}."
    return f"{text}."


def limit(binding: Limit, month: Recommendation) -> str:
    named, cost = rule(binding, month.unit, month.currency), modest(binding.cost, month)
    return f"{named}{rule_key(binding)} gives up {cost} of expected saving."


def rule_key(binding: Limit) -> str:
    """None for lots, which may be the product's and not the portfolio's `lot_size`."""
    return "" if binding.name == "lot_size" else f" ({binding.name})"


def rule(binding: Limit, unit: str, currency: str) -> str:
    setting = binding.setting or 0.0
    match binding.name:
        case "lot_size":
            size = f" of {quantity(setting, unit, exact=True)}" if setting else ""
            return f"Trading in whole lots{size}"
        case "max_quantity":
            return f"The cap of {quantity(setting, unit, exact=True)}"
        case "budget":
            return f"The budget of {money(setting, currency, like=1 if setting % 1 else 100)}"
        case "allow_selling":
            return "Not being allowed to sell"


def deadline(month: Recommendation) -> date:
    """A month waits for its decision date. From then on it can be traded until it expires."""
    return month.decision_date if month.action == "wait" else month.expiry_date


def outlay(month: Recommendation) -> float:
    """What the trade costs. Negative where it brings money in."""
    return month.trade_quantity * _dealt_price(month, month.trade_quantity)


def _dealt_price(month: Recommendation, trade: float) -> float:
    middle = month.forward_price
    return middle + copysign(month.forward_cost * middle, trade) if trade else middle


def _has_value(month: Recommendation) -> bool:
    return month.option_value > 0 and month.optimal_quantity > 0


def _is_near_optimal(month: Recommendation) -> bool:
    low, high = month.near_optimal_range
    return _has_value(month) and low <= month.held_quantity <= high


def _flat(total: float, month: Recommendation) -> str:
    return f"{position(total, month, month.unit)} ({a_day(total, month)} a day)"
