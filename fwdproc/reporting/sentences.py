"""What the results mean, in the words that the terminal, the PDF and the mail all use."""

from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import date

from fwdproc.backtest.results import Backtest, Comparison, Summary
from fwdproc.market.months import Month
from fwdproc.recommend.advice import Action, Advice, Limit, Recommendation, Skipped
from fwdproc.reporting.figures import (
    count,
    day,
    estimate,
    money,
    percent,
    price,
    quantity,
    short_month,
)

# The same 1% that bounds the range of near-optimal quantities.
_NEXT_TO_NOTHING = 0.01

POLICIES = {
    "optimal": "Optimal",
    "forecast": "Demand forecast",
    "spot": "Spot only",
    "hindsight": "Hindsight",
}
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


def a_day(total: float, recommendation: Recommendation) -> str:
    daily = total / len(recommendation.delivery_month.days)
    return quantity(daily) if daily == round(daily) else estimate(daily)


def scale(recommendation: Recommendation) -> float:
    """What to round a month's bills like, so that their differences are its savings."""
    return max(recommendation.option_value, abs(recommendation.spot_policy_value) / 100)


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


def terms(recommendation: Recommendation) -> str:
    """Where the headline's price and date come from."""
    currency, unit, basis = recommendation.currency, recommendation.unit, recommendation.basis
    with_basis = f", with a basis of {price(basis, currency)}" if basis else ""
    return (
        f"{price(recommendation.forward_price, currency, unit)} is the settlement of "
        f"{day(recommendation.price_date, year=False)}{with_basis}, before a dealing cost of "
        f"{percent(recommendation.forward_cost)}. The decision date is "
        f"{day(recommendation.decision_date, year=False)} and the contract expires on "
        f"{day(recommendation.expiry_date)}."
    )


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


def leeway(recommendation: Recommendation) -> str:
    if recommendation.optimal_quantity == 0:
        return ""
    low, high = map(estimate, recommendation.near_optimal_range)
    return f"Any position from {low} to {high} {recommendation.unit} keeps 99% of the value."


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


def reasons(recommendation: Recommendation) -> list[str]:
    """All that explains the headline."""
    said = (
        worth(recommendation),
        leeway(recommendation),
        *(limit(each, recommendation) for each in recommendation.limits),
        change(recommendation),
        terms(recommendation),
    )
    return [sentence for sentence in said if sentence]


def cautions(advice: Advice) -> list[str]:
    """Every warning once, with its months unless it holds for all. The leading month's go first."""
    first = leading(advice)
    months: dict[str, list[Month]] = {warning: [] for warning in first.warnings}
    for each in advice.recommendations:
        for warning in each.warnings:
            months.setdefault(warning, []).append(each.delivery_month)
    left_out = by_reason(advice.skipped)

    def labelled(warning: str, about: list[Month]) -> str:
        is_general = len(about) == len(advice.recommendations)
        is_named = len(about) == 1 and about[0].name in warning
        return warning if is_general or is_named else f"{span(about)}: {warning}"

    specific = {text: about for text, about in months.items() if text not in advice.warnings}
    return [
        *advice.warnings,
        *(labelled(warning, about) for warning, about in specific.items()),
        *(f"No advice for {span(about)}: {reason}" for reason, about in left_out.items()),
    ]


def by_reason(skipped: Sequence[Skipped]) -> dict[str, list[Month]]:
    months: dict[str, list[Month]] = {}
    for each in skipped:
        months.setdefault(each.reason, []).append(each.delivery_month)
    return months


def span(months: Sequence[Month]) -> str:
    if len(months) > 2 and list(months) == months[0].through(months[-1]):
        return f"{short_month(months[0])} to {short_month(months[-1])}"
    return ", ".join(map(short_month, months))


def settings(table: Mapping[str, object]) -> str:
    """As they are written in the configuration. A forwarded report must not list its readers."""
    shown = []
    for key, value in table.items():
        if isinstance(value, Mapping):
            if inner := settings(value):
                shown.append(f"{key} = {{ {inner} }}")
        elif value is not None and key not in ("name", "recipients"):
            shown.append(f"{key} = {str(value).lower() if isinstance(value, bool) else value}")
    return ", ".join(shown)


def agenda(trades: Sequence[Recommendation]) -> str:
    """The trades due across a book, in a few words."""
    if not trades:
        return "No trade is due"
    actions = Counter(each.action for each in trades)
    nouns: dict[Action, str] = {"buy": "purchase", "sell": "sale"}
    what = " and ".join(count(actions[verb], noun) for verb, noun in nouns.items() if actions[verb])
    dates = {each.expiry_date for each in trades}
    first = "" if len(dates) == 1 else "the first "
    return f"{what} to make, {first}by {day(min(dates), year=False)}"


def outcome(optimal: Summary | None, currency: str) -> str:
    """What a backtest found, as its first line."""
    if optimal is None:
        return "No month could be settled."
    saving = optimal.spread_saving
    return (
        f"Over {count(optimal.months, 'month')}, buying forward "
        f"{'saved' if saving >= 0 else 'lost'} {money(abs(saving), currency)} in spreads, "
        f"{percent(abs(optimal.spread_saving_share))} of the spot-only bill."
    )


def luck(optimal: Summary, currency: str) -> str:
    effect = optimal.price_effect
    return (
        f"Apart from that, price moves {'saved' if effect >= 0 else 'cost'} "
        f"{money(abs(effect), currency)}. The model counts this price effect as luck."
    )


def tally(backtest: Backtest) -> str:
    """The first line of a backtest of several portfolios, whose savings cannot be added up."""
    saved = sum(each.policy == "optimal" and each.spread_saving > 0 for each in backtest.summary)
    portfolios = count(len(backtest.portfolios), "portfolio")
    return f"Buying forward saved on spreads in {saved} of {portfolios}."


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
    whole = position(total, recommendation, recommendation.unit)
    return f"{whole} ({a_day(total, recommendation)} a day)"


def _trade(signed: float, recommendation: Recommendation) -> str:
    size = position(abs(signed), recommendation, recommendation.unit)
    return f"{'buying' if signed > 0 else 'selling'} {size}" if signed else "none"
