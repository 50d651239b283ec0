"""How much is fixed, what risk is left, and what the mandate made of both."""

from collections.abc import Sequence

from fwdproc.policies.breaches import Breach
from fwdproc.recommend.advice import Advice
from fwdproc.recommend.mandate import BindingRule
from fwdproc.recommend.positions import Hedge
from fwdproc.reporting.figures import count, listed, money, percent, price, quantity, short_month
from fwdproc.reporting.sentences.amounts import modest

_OCTOBER = 10
_FEWEST_MONTHS = 12


def fixed(advice: Advice) -> str:
    """The director's question: the next month to be traded, the next quarter and next winter."""
    front = advice.recommendations[0].delivery_month
    ahead = [each for each in advice.strips if each.delivery_month >= front]
    candidates = (
        [each for each in advice.positions if each.delivery_month == front],
        [each for each in ahead if each.period == "quarter"],
        [e for e in ahead if e.period == "season" and e.delivery_month.number == _OCTOBER],
    )
    hedges = [some[0] for some in candidates if some and some[0].cover is not None]
    if not any(each.fixed_quantity or each.ordered_quantity for each in hedges):
        return f"No price is fixed for {listed([each.name for each in hedges])}." if hedges else ""
    text = f"Fixed in price: {listed([_fixed(each) for each in hedges])}."
    if any(each.ordered_quantity for each in hedges):
        after = [percent(cover_after(each) or 0.0, 0) for each in hedges]
        text += f" With today's orders: {listed(after)}."
    return text


def marked(advice: Advice) -> str:
    held = [each for each in advice.positions if each.fixed_quantity]
    priced = [each.mark_to_market for each in held if each.mark_to_market is not None]
    if not priced:
        return ""
    total = sum(priced)
    text = (
        f"At today's prices, what is fixed is worth {money(abs(total), advice.currency)} "
        f"{'more' if total >= 0 else 'less'} than it cost"
    )
    unpriced = len(held) - len(priced)
    return (
        f"{text}, leaving out {count(unpriced, 'month')} with no price." if unpriced else f"{text}."
    )


def cover_after(hedge: Hedge) -> float | None:
    if hedge.cover is None or hedge.expected_demand is None:
        return None
    return hedge.cover + hedge.ordered_quantity / (hedge.expected_demand + hedge.storage_quantity)


def eventful(months: Sequence[Hedge]) -> Sequence[Hedge]:
    """A year of them, and on to the last in which anything is held, ordered or required."""
    busy = (
        n for n, e in enumerate(months, 1) if e.held_quantity or e.ordered_quantity or e.min_cover
    )
    return months[: max([_FEWEST_MONTHS, *busy])]


def horizon(advice: Advice) -> str:
    """The months advised on."""
    first, last = (advice.recommendations[end].delivery_month for end in (0, -1))
    return first.name if first == last else f"{short_month(first)} to {short_month(last)}"


def risk(advice: Advice) -> str:
    if (found := advice.risk) is None:
        return ""
    bill, high, worst = (
        money(each, found.currency, like=found.expected_bill)
        for each in (found.expected_bill, found.bill_p95, found.expected_shortfall)
    )
    cap = "" if found.max_shortfall is None else f"; the cap is {percent(found.max_shortfall)}"
    return (
        f"For {horizon(advice)} the expected bill is {bill}. With today's orders, 1 time in 20 "
        f"it passes {high}, and then averages {worst} ({percent(found.excess, 1)} more{cap})."
    )


def mandate_kept(advice: Advice) -> str:
    """Conflicts and coming breaches are warnings, and are said with those."""
    if (status := advice.mandate) is None:
        return ""
    said = [f"Today's orders restore {_broken(status.cured)}."] if status.cured else []
    dearest = sorted(status.binding, key=lambda each: -each.cost)
    costs = [
        f"{mandate_rule(each, advice)} ({modest(each.cost, advice.recommendations[0])})"
        for each in dearest
    ]
    if costs:
        binds = "This rule binds" if len(costs) == 1 else "These rules bind"
        said.append(f"{binds}, at an expected cost: {listed(costs)}.")
    if not said and not status.conflicts:
        return "It is kept, and no rule binds."
    return " ".join(said)


def mandate_rule(rule: BindingRule, advice: Advice) -> str:
    match rule.name:
        case "min_cover" | "max_cover":
            side = "least" if rule.name == "min_cover" else "most"
            months = count(rule.months or 0, "month")
            return f"cover of at {side} {percent(rule.setting)} for {months}"
        case "max_shortfall":
            return f"the {percent(rule.setting)} cap on shortfall"
        case "max_daily_quantity":
            return f"the day's limit of {quantity(rule.setting, advice.unit, exact=True)}"
        case name:
            what = "credit" if name == "credit" else "the day's spending"
            return f"the limit on {what}, {money(rule.setting, advice.currency, like=100)}"


def _fixed(hedge: Hedge) -> str:
    paid = hedge.average_price
    at = "" if paid is None else f" at {price(paid, hedge.currency, derived=True)}"
    return f"{percent(hedge.cover or 0.0, 0)} of {hedge.name}{at}"


def _broken(breaches: Sequence[Breach]) -> str:
    months = [each.delivery_month for each in breaches if each.delivery_month]
    which = months[0].name if len(months) == 1 else count(len(months), "month")
    parts = [f"the cover of {which}"] if months else []
    return listed(parts + ["the cap on shortfall"] * (len(months) < len(breaches)))
