"""Why a plan's orders are what they are. A sentence that does not apply is empty."""

from collections.abc import Sequence
from datetime import timedelta

from fwdproc.market.contracts import Contract
from fwdproc.policies.flat_month import NEXT_TO_NOTHING
from fwdproc.recommend.advice import Advice, NearDay, Recommendation
from fwdproc.recommend.orders import Order
from fwdproc.reporting.figures import day, days, estimate, listed, money, percent, quantity
from fwdproc.reporting.sentences.amounts import modest
from fwdproc.reporting.sentences.changes import price_moves
from fwdproc.reporting.sentences.mandate import fixed, horizon, mandate_kept, risk
from fwdproc.reporting.sentences.month import rule, rule_key
from fwdproc.reporting.sentences.orders import Ticket, order_sheet
from fwdproc.reporting.sentences.storage import stock, storage_worth

_SATURDAY = 5
_MATCHED = 0.0005
"""Of demand. Less than this is shown as 0.0%."""
_MOST_NAMED = 3

PRICE_SOURCES = {
    "quote": "its own quote",
    "spot": "its days' spot price",
    "curve": "other contracts' quotes",
    "recent_spot": "recent spot prices",
}


def plan_reasons(advice: Advice, month: Recommendation) -> dict[str, str]:
    """All that explains the orders but `left_for_later`, under short headings."""
    said = {
        "Change" if month.change else "Spot": " ".join(
            filter(None, [price_moves(month), order_changes(advice)])
        ),
        "Mandate": mandate_kept(advice),
        "Limits": binding(advice),
        "Position": fixed(advice),
        "Risk": risk(advice) if advice.mandate else "",
        "Storage": f"{stock(stored)} {storage_worth(stored)}" if (stored := advice.storage) else "",
        "Value": plan_worth(advice),
        "Flat month": flat_worth(month),
    }
    return {heading: sentence for heading, sentence in said.items() if sentence}


def plan_lines(advice: Advice, month: Recommendation) -> list[str]:
    """`plan_reasons` for plain text, where a sentence cannot lean on a heading beside it."""
    return [
        text if text.startswith(heading) else f"{heading}. {text}"
        for heading, text in plan_reasons(advice, month).items()
    ]


def left_for_later(advice: Advice) -> list[str]:
    """Of each contract that is due, or else next. Those that leave the most come first."""
    sheet = order_sheet(advice)
    tickets = [each for each in sheet.to_place + sheet.unordered if each.order.can_be_placed]
    # The mandate is the reason for an early order's size.
    orders = [each.order for each in tickets or sheet.upcoming if not each.order.is_early]
    orders.sort(key=lambda each: -abs(each.open_quantity))
    rules = advice.mandate.binding if advice.mandate else []
    limits = advice.plan.limits if advice.plan else []
    is_limited = any(each.name not in ("min_cover", "max_shortfall") for each in rules) or any(
        each.name in ("max_quantity", "budget") for each in limits
    )
    said = [leaves(each, advice.recommendations[0].spot_cost, is_limited) for each in orders]
    return [*said[:1], *_passed_over(advice), *said[1:]]


def leaves(order: Order, spot_cost: float, is_limited: bool = False) -> str:
    none = "Within the limits, nothing is ordered" if is_limited else "No trade pays"
    subject = order.contract if order.quantity else f"{none} in {order.contract}. That"
    leave = "would leave" if order.action == "wait" else "leaves"
    share = open_share(order)
    if share is not None and abs(share) < _MATCHED:
        return f"{subject} {leave} nothing open."
    amount = _open(order)
    if order.open_quantity < 0:
        return f"{subject} {leave} an expected surplus of {amount}."
    if not order.later and order.storage_quantity:
        return f"{subject} {leave} {amount} to storage or spot."
    if not order.later:
        return f"{subject} {leave} {amount} to spot, where a shortfall costs {percent(spot_cost)}."
    return f"{subject} {leave} {amount} for later. {_why_later(order)}"


def open_share(order: Order) -> float | None:
    needed = order.expected_demand + order.storage_quantity
    return order.open_quantity / needed if needed > 0 else None


def product_name(name: str) -> str:
    return name.replace("_", " ")


def indicative(tickets: Sequence[Ticket]) -> str:
    """What the label means, where any of these has it."""
    sources = dict.fromkeys(each.order.price_source for each in tickets if each.order.is_indicative)
    if not sources:
        return ""
    origin = " or ".join(PRICE_SOURCES[source] for source in sources)
    return f"An indicative price is not a quote: it is worked out from {origin}."


def order_changes(advice: Advice) -> str:
    """The orders to place that the last advice had at another size."""
    sizes = []
    for ticket in order_sheet(advice).to_place:
        order, before = ticket.order, ticket.order.previous_quantity
        if before is not None and estimate(before) != estimate(order.quantity):
            was = f"{'buying' if before > 0 else 'selling'} {quantity(abs(before), order.unit)}"
            sizes.append(f"{was if before else 'no trade'} for {order.contract}")
    if len(sizes) > _MOST_NAMED:
        return f"{len(sizes)} of the orders differ from the last advice."
    return f"The last advice was {listed(sizes)}." if sizes else ""


def binding(advice: Advice) -> str:
    return " ".join(
        f"{rule(each, advice.unit, advice.currency)}{rule_key(each)} adds "
        f"{modest(each.cost, advice.recommendations[0])} to the expected cost of these orders."
        for each in (advice.plan.limits if advice.plan else [])
    )


def plan_worth(advice: Advice) -> str:
    """Over all the months advised on, since a strip may lose in one month to gain in another."""
    months = advice.recommendations
    saved, habit = (
        sum(month.outcome(policy).expected_saving for month in months)
        for policy in ("plan", "forecast_plan")
    )
    instead = "trading no more" if any(each.held_quantity for each in months) else "buying at spot"
    goes_on = any(each.delivery_end > months[-1].delivery_month.last_day for each in advice.orders)
    return (
        f"For {horizon(advice)} the plan is expected to cost {_gap(saved, months[0])} than "
        f"{instead}, and {_gap(saved - habit, months[0])} than trading the same products to the "
        f"forecast{', without storage' * bool(advice.storage)}."
    ) + " That leaves out the later months that the orders deliver in." * goes_on


def flat_worth(month: Recommendation) -> str:
    """The paper's figures, without its quantity, which could be taken for an order."""
    added = modest(month.benefit_of_optimization, month)
    flat = f"{month.delivery_month.name} as one flat month"
    if month.option_value <= 0:
        return f"{flat} has no option value. Buying the demand forecast would lose {added}."
    if month.benefit_of_optimization < NEXT_TO_NOTHING * month.option_value:
        added = f"next to nothing ({added})"
    return (
        f"The option to buy {flat} is worth {money(month.option_value, month.currency)}. "
        f"Optimising that adds {added} over buying the demand forecast."
    )


def coming_days(advice: Advice) -> list[str]:
    """Tomorrow, and the next weekend that the coming days reach."""
    near = advice.plan.days if advice.plan else []
    tomorrow = [each for each in near if each.flow_date == advice.as_of + timedelta(days=1)]
    weekend = [each for each in near if each.flow_date.weekday() >= _SATURDAY]
    if len(weekend) == 2 and weekend[0].flow_date.weekday() != _SATURDAY:
        weekend = []  # on a Saturday: tomorrow is all that is left of it
    named = {"Tomorrow": tomorrow, "The weekend": weekend}
    return [_cover(name, some, advice.unit) for name, some in named.items() if some]


def weather(advice: Advice) -> str:
    if (found := advice.weather) is None:
        return ""
    marks = f"Each mark is one of the last {len(found.demand)} ordinary days."
    return f"{marks} {degrees(advice)}".rstrip()


def degrees(advice: Advice) -> str:
    if (found := advice.weather) is None:
        return ""
    slopes = {"below": found.per_degree_of_cold, "above": found.per_degree_of_heat}
    return " ".join(
        f"Each degree {side} {found.lowest_at:z.0f} °C adds {estimate(slope, 3)} {advice.unit} a "
        "day, on average."
        for side, slope in slopes.items()
        if slope
    )


def _cover(name: str, near: Sequence[NearDay], unit: str) -> str:
    first, last = near[0], near[-1]
    demand = f"{estimate(sum(each.expected_demand for each in near))} {unit}"
    if first is last:
        demand += f" (80% band: {estimate(first.demand_low)} to {estimate(first.demand_high)})"
    held = sum(each.held_quantity for each in near)
    text = f"{estimate(held) if held else 'nothing'} is held"
    if ordered := sum(each.ordered_quantity for each in near):
        text += f", and today's orders {'add' if ordered > 0 else 'sell'} {estimate(abs(ordered))}"
    return f"{name}, {days(first.flow_date, last.flow_date)}: expect {demand}; {text}."


def _why_later(order: Order) -> str:
    """The plan weighs all later products together, so none is credited with the volume."""
    later = order.later
    costs = [f"{product_name(each.product)} {percent(each.cost)}" for each in later]
    if len(later) == 1:
        (only,) = later
        opening = (
            f"The {product_name(only.product)} product, from {day(only.decision_date, year=False)},"
        )
        against = "the same" if only.cost == order.cost else percent(only.cost)
        text = f"{opening} costs {against}" + f" against {percent(order.cost)}" * (
            only.cost != order.cost
        )
    else:
        text = f"Against {percent(order.cost)} now, later products cost: {listed(costs)}"
    surest = min(later, key=lambda each: each.s_d_then)
    now, then = percent(surest.s_d_now, 1), percent(surest.s_d_then, 1)
    if now == then:
        return f"{text}."
    when = "By then" if len(later) == 1 else "By the last of them"
    return f"{text}. {when} the error in a day's demand has shrunk from {now} to {then}."


def _passed_over(advice: Advice) -> list[str]:
    """The next months and strips to come due, if none of them is to be traded."""
    planned = advice.plan.planned if advice.plan else []
    long = [
        each for each in planned if Contract(each.delivery_start, each.delivery_end).is_whole_months
    ]
    soonest = [each for each in long if each.decision_date == long[0].decision_date]
    if not soonest or any(each.quantity for each in soonest):
        return []
    nearest = min(soonest, key=lambda each: (each.delivery_end, -each.expected_demand))
    if nearest.open_quantity <= 0:
        return []
    return [
        f"As it stands, no trade will pay in {listed([each.contract for each in soonest])}, due on "
        f"{day(nearest.decision_date, year=False)}. The price of {_open(nearest)} in "
        f"{nearest.contract} then stays open until it is dealt."
    ]


def _open(order: Order) -> str:
    amount = f"{estimate(abs(order.open_quantity))} {order.unit}"
    if (share := open_share(order)) is None:
        return amount
    whole = "demand and storage's flows" if order.storage_quantity else "its demand"
    return f"{amount} ({percent(abs(share), 1)} of {whole})"


def _gap(saving: float, month: Recommendation) -> str:
    return f"{modest(abs(saving), month)} {'less' if saving >= 0 else 'more'}"
