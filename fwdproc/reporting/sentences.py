"""What the results mean, in the words that the terminal, the PDF and the mail all use."""

from datetime import date

from fwdproc.backtest.results import Comparison
from fwdproc.recommend.advice import Advice, Limit, Recommendation
from fwdproc.reporting.figures import day, estimate, money, percent, price, quantity

# The same 1% that bounds the range of near-optimal quantities.
_NEXT_TO_NOTHING = 0.01

CAUSES = {
    "forecast": "the demand forecast",
    "price": "prices",
    "calibration": "the calibration",
    "trades": "trades made",
    "settings": "changed settings",
}


def due(advice: Advice) -> list[Recommendation]:
    """The months to trade now, nearest first. There can be several."""
    return [each for each in advice.recommendations if each.action in ("buy", "sell")]


def leading(advice: Advice) -> Recommendation:
    """The month to read first: the nearest that needs a trade, or else the nearest."""
    return (due(advice) or advice.recommendations)[0]


def deadline(recommendation: Recommendation) -> date:
    """A month waits for its decision date. From then on it can be traded until it expires."""
    is_early = recommendation.action == "wait"
    return recommendation.decision_date if is_early else recommendation.expiry_date


def position(value: float, recommendation: Recommendation, unit: str = "") -> str:
    """A trade, or the position it leads to. Rounding must not carry either past a limit."""
    return quantity(value, unit, exact=bool(recommendation.limits))


def headline(recommendation: Recommendation) -> str:
    month = recommendation.delivery_month
    trade, held = recommendation.trade_quantity, recommendation.held_quantity
    until = deadline(recommendation)
    when = day(until, year=(month.first_day - until).days > 180)
    about = f"at about {price(recommendation.forward_price, recommendation.currency)}"
    size = _flat(abs(trade), recommendation)
    match recommendation.action:
        case "buy" | "sell" as verb:
            return f"{verb.capitalize()} {size} for {month.name} {about}, by {when}."
        case "wait":
            plan = f"{'buy' if trade > 0 else 'sell'} {size} {about}" if trade else "no trade"
            return f"Wait until {when} to decide on {month.name}. As it stands: {plan}."
        case "hold" if held > 0:
            return f"Hold the {_flat(held, recommendation)} bought for {month.name}. No trade."
        case "hold":
            return f"Hold: buy nothing forward for {month.name}."


def worth(recommendation: Recommendation) -> str:
    currency, value = recommendation.currency, recommendation.option_value
    if value <= 0 or recommendation.optimal_quantity == 0:
        return "Buying forward is expected to save nothing over buying at spot: no option value."
    spot_bill = -recommendation.spot_policy_value
    share = f", {percent(value / spot_bill)} of the spot-only bill" if spot_bill > 0 else ""
    benefit = recommendation.benefit_of_optimization
    added = money(benefit, currency)
    if benefit < _NEXT_TO_NOTHING * value:
        added = f"next to nothing ({added})"
    return (
        f"The option to buy forward is worth {money(value, currency)}{share}. "
        f"Optimising adds {added} over buying the demand forecast."
    )


def limit(limit: Limit, recommendation: Recommendation) -> str:
    unit, currency, setting = recommendation.unit, recommendation.currency, limit.setting or 0.0
    match limit.name:
        case "lot_size":
            rule = f"Trading in whole lots of {quantity(setting, unit, exact=True)}"
        case "max_quantity":
            rule = f"The cap of {quantity(setting, unit, exact=True)}"
        case "budget":
            rule = f"The budget of {money(setting, currency, like=100 if setting % 1 == 0 else 1)}"
        case "allow_selling":
            rule = "Not being allowed to sell"
    return f"{rule} ({limit.name}) gives up {money(limit.cost, currency)} of expected saving."


def change(recommendation: Recommendation) -> str:
    """Empty where there is no earlier run to compare with."""
    since = recommendation.change
    if since is None:
        return ""
    unit, before = recommendation.unit, since.previous_trade_quantity
    was, now = (_trade(each, recommendation) for each in (before, recommendation.trade_quantity))
    opening = f"Since {day(since.since, year=False)} the trade"
    if was == now:
        return f"{opening} is unchanged."
    causes = sorted(since.causes, key=lambda cause: -abs(cause.trade_quantity))
    noticeable = max((abs(cause.trade_quantity) for cause in causes), default=0) / 1000
    parts = [
        f"{'+' if cause.trade_quantity > 0 else ''}{quantity(cause.trade_quantity, unit)} "
        f"from {CAUSES[cause.name]}"
        for cause in causes
        if abs(cause.trade_quantity) > noticeable
    ]
    return f"{opening} went from {was} to {now}{': ' if parts else ''}{', '.join(parts)}."


def verdict(comparison: Comparison, currency: str) -> str:
    """Whether a backtest can tell the optimal policy from buying the forecast."""
    difference, interval = comparison.difference, comparison.interval
    gap = f"{money(abs(difference), currency)} {'more' if difference >= 0 else 'less'}"
    finding = f"the optimal policy saved {gap} in spreads"
    if interval is None:
        return (
            f"There are too few months to tell the optimal and forecast policies apart: {finding}."
        )
    low, high = (money(end, currency) for end in interval)
    opening = {
        None: "The optimal and forecast policies cannot be told apart",
        "optimal": "Optimising beat buying the forecast",
        "forecast": "Buying the forecast beat optimising",
    }[comparison.better]
    return f"{opening}: {finding} (95% interval of the difference: {low} to {high})."


def _flat(total: float, recommendation: Recommendation) -> str:
    daily = total / len(recommendation.delivery_month.days)
    a_day = quantity(daily) if daily == round(daily) else estimate(daily)
    return f"{position(total, recommendation, recommendation.unit)} ({a_day} a day)"


def _trade(signed: float, recommendation: Recommendation) -> str:
    size = position(abs(signed), recommendation, recommendation.unit)
    return f"{'buying' if signed > 0 else 'selling'} {size}" if signed else "none"
