"""One delivery month's recommendation. A sentence that does not apply is empty."""

from datetime import date
from math import copysign, isclose

from fwdproc.recommend.advice import Change, Limit, Recommendation
from fwdproc.reporting.figures import (
    day,
    difference,
    estimate,
    money,
    percent,
    price,
    quantity,
    rough_price,
)

# The same 1% that bounds the range of near-optimal quantities.
_NEXT_TO_NOTHING = 0.01

_CAUSES = {
    "forecast": "the demand forecast",
    "price": "prices",
    "calibration": "the calibration",
    "trades": "trades made",
    "settings": "changed settings",
}


def headline(month: Recommendation) -> str:
    name, trade, until = month.delivery_month.name, month.trade_quantity, deadline(month)
    when = day(until, year=(until - month.price_date).days > 180)
    about = f"at about {rough_price(month.forward_price, month.currency)}"
    size = _flat(abs(trade), month)
    match month.action:
        case "buy" | "sell" as verb:
            return f"{verb.capitalize()} {size} for {name} {about}, by {when}."
        case "wait":
            plan = f"{'buy' if trade > 0 else 'sell'} {size} {about}" if trade else "no trade"
            return f"Wait until {when} to decide on {name}. As it stands: {plan}."
        case "hold" if month.held_quantity > 0:
            return f"Hold the {_flat(month.held_quantity, month)} bought for {name}. No trade."
        case "hold":
            return f"Hold: buy nothing forward for {name}."


def terms(month: Recommendation) -> str:
    """Where the headline's price and date come from."""
    currency, hub = month.currency, month.forward_price - month.basis
    text = (
        f"The contract settled at {price(hub, currency, month.unit)} on "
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
    dealt = price(_dealt_price(month), currency, derived=bool(month.trade_quantity))
    return f"{text} With {' and '.join(extras)}, {result} {dealt}."


def reasons(month: Recommendation) -> dict[str, str]:
    """All that explains the headline, under short headings."""
    said = {
        "Value": worth(month),
        "This trade": gain(month),
        "Leeway": leeway(month),
        "Limits": " ".join(limit(each, month) for each in month.limits),
        "Change": change(month),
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
    if month.benefit_of_optimization < _NEXT_TO_NOTHING * value:
        added = f"next to nothing ({added})"
    return (
        f"The option to buy forward is worth {money(value, month.currency)}"
        f"{share if all_at_spot > 0 else ''}. Optimising adds {added} over buying the demand "
        "forecast."
    )


def gain(month: Recommendation) -> str:
    """The option value is from no position and without limits, so a trade can save far less."""
    if not month.trade_quantity or not (month.held_quantity or month.limits):
        return ""
    saved = month.outcome("optimal").expected_saving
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
    setting = binding.setting or 0.0
    match binding.name:
        case "lot_size":
            rule = f"Trading in whole lots of {quantity(setting, month.unit, exact=True)}"
        case "max_quantity":
            rule = f"The cap of {quantity(setting, month.unit, exact=True)}"
        case "budget":
            rule = f"The budget of {money(setting, month.currency, like=1 if setting % 1 else 100)}"
        case "allow_selling":
            rule = "Not being allowed to sell"
    return f"{rule} ({binding.name}) gives up {modest(binding.cost, month)} of expected saving."


def change(month: Recommendation) -> str:
    since = month.change
    if since is None:
        return ""
    opening = f"Since {day(since.since, year=False)} the trade"
    was, now = _trade(since.previous_trade_quantity, month), _trade(month.trade_quantity, month)
    if was == now:
        return f"{opening} is unchanged.{_change_in_value(since, month)}"
    causes = sorted(since.causes, key=lambda cause: -abs(cause.trade_quantity))
    noticeable = max((abs(cause.trade_quantity) for cause in causes), default=0) / 1000
    parts = [
        f"{difference(cause.trade_quantity)} from {_CAUSES[cause.name]}"
        for cause in causes
        if abs(cause.trade_quantity) > noticeable
    ]
    return f"{opening} went from {was} to {now}{': ' if parts else ''}{', '.join(parts)}."


def deadline(month: Recommendation) -> date:
    """A month waits for its decision date. From then on it can be traded until it expires."""
    return month.decision_date if month.action == "wait" else month.expiry_date


def outlay(month: Recommendation) -> float:
    """What the trade costs. Negative where it brings money in."""
    return month.trade_quantity * _dealt_price(month)


def position(value: float, month: Recommendation, unit: str = "") -> str:
    """A trade, or the position it leads to. Rounding must not carry either past a limit."""
    is_forecast = isclose(value, month.demand_forecast) and value != month.held_quantity
    if is_forecast and not month.limits:  # an estimate, though it may be a sum of whole numbers
        return f"{estimate(value)} {unit}".rstrip()
    return quantity(value, unit, exact=bool(month.limits))


def a_day(total: float, month: Recommendation) -> str:
    daily = total / len(month.delivery_month.days)
    return quantity(daily) if daily == round(daily) else estimate(daily)


def scale(month: Recommendation) -> float:
    """What to round a month's bills like, so that their differences are its savings."""
    return max(month.option_value, abs(month.spot_policy_value) / 100)


def modest(value: float, month: Recommendation) -> str:
    """A sum that may be tiny beside the month's bill, where cents would be false precision."""
    if scale(month) < 100 or abs(value) >= 100:
        return money(value, month.currency)
    if abs(value) < 1:
        return f"under {money(1, month.currency, like=100)}"
    return money(value, month.currency, like=100)


def _change_in_value(since: Change, month: Recommendation) -> str:
    was = money(since.previous_option_value, month.currency)
    if was == money(month.option_value, month.currency) or not since.causes:
        return ""
    main = max(since.causes, key=lambda cause: abs(cause.option_value))
    moved = "rose" if month.option_value > since.previous_option_value else "fell"
    return f" The option value {moved} from {was}; the main cause is {_CAUSES[main.name]}."


def _dealt_price(month: Recommendation) -> float:
    trade, middle = month.trade_quantity, month.forward_price
    return middle + copysign(month.forward_cost * middle, trade) if trade else middle


def _has_value(month: Recommendation) -> bool:
    return month.option_value > 0 and month.optimal_quantity > 0


def _is_near_optimal(month: Recommendation) -> bool:
    low, high = month.near_optimal_range
    return _has_value(month) and low <= month.held_quantity <= high


def _flat(total: float, month: Recommendation) -> str:
    return f"{position(total, month, month.unit)} ({a_day(total, month)} a day)"


def _trade(signed: float, month: Recommendation) -> str:
    size = position(abs(signed), month, month.unit)
    return f"{'buying' if signed > 0 else 'selling'} {size}" if signed else "none"
