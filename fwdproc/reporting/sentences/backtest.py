"""What a backtest found."""

from collections import Counter
from collections.abc import Collection, Sequence

from fwdproc.backtest.results import (
    DUST,
    Backtest,
    Comparison,
    Coverage,
    Exceedances,
    MandateRecord,
    ProductGain,
    Rival,
    Summary,
    Winner,
)
from fwdproc.reporting.figures import count, day, listed, money, percent
from fwdproc.reporting.sentences.plan import product_name

_FINDINGS: dict[Rival, dict[Winner, str]] = {
    "optimal": {
        "optimal": "Optimising beat buying the forecast",
        "forecast": "Buying the forecast beat optimising",
        None: "The optimal and forecast policies cannot be told apart",
    },
    "plan": {
        "plan": "The plan beat trading to the forecast",
        "forecast_plan": "Trading to the forecast beat the plan",
        None: "The plan and the forecast plan cannot be told apart",
    },
}
LEADERS = {"optimal": "the optimal policy", "plan": "the plan"}
"""Of the policy that a backtest leads with."""
_SIGNIFICANCE = 0.05
_PAIRS = {"optimal": "the optimal and forecast policies", "plan": "the plan and the forecast plan"}


def outcome(lead: Summary | None, currency: str) -> str:
    """The skill and the bill in one sentence, because either alone misleads."""
    if lead is None:
        return "No month could be settled."
    period, total = f"Over {count(lead.months, 'month')}", _total(lead)
    if lead.spread_saving == lead.price_effect == 0:
        return f"{period}, {LEADERS[lead.policy]} bought nothing forward."
    amount = money(abs(total), currency, like=scale(lead))
    against_spot = f"the bill was {amount} {'lower' if total >= 0 else 'higher'} than at spot"
    if lead.dealing_cost_share is None:
        return f"{period}, no energy of any value was used, and {against_spot}."
    is_cheaper = lead.dealing_cost_saved >= 0
    what = "the plan" if lead.policy == "plan" else "buying forward"
    return (
        f"{period}, {what} {'cut' if is_cheaper else 'raised'} dealing costs from "
        f"{percent(_spot_dealing_cost(lead) / lead.energy_value)} to "
        f"{percent(lead.dealing_cost_share)} of the energy's value, "
        f"{'and' if is_cheaper == (total >= 0) else 'but'} {against_spot}."
    )


def bill(lead: Summary, currency: str) -> str:
    """The bill, and the two parts of its difference from buying everything at spot."""
    saving, effect = lead.spread_saving, lead.price_effect
    if saving == effect == 0:
        return f"The bill was {money(lead.cost, currency)}, the same as at spot."
    paid, at_spot, spreads, prices = (
        money(amount, currency, like=scale(lead))
        for amount in (lead.cost, lead.cost + _total(lead), abs(saving), abs(effect))
    )
    return (
        f"The bill was {paid}, against {at_spot} at spot: spreads {_did(saving)} {spreads}, and "
        f"the price effect {_did(effect)} {prices}."
    )


def chance(lead: Summary) -> str:
    """Whether the price effect could average zero, as the model holds. Empty if there was none."""
    if abs(lead.price_effect_share) < DUST:
        return ""
    if lead.price_effect_interval is None:
        return "There are too few months to tell whether the price effect would recur."
    low, high = lead.price_effect_interval
    interval = f"its 95% interval is {percent(low)} to {percent(high)} of the spot-only bill"
    if not lead.has_lasting_price_effect:
        return f"The price effect may be luck: {interval}."
    return (
        f"The price effect is more than chance explains: {interval}. Spot kept turning out "
        f"{'below' if high < 0 else 'above'} the forward price, which the model does not allow "
        "for. Check that the futures and spot prices are for the same hub and product."
    )


def luck(lead: Summary, currency: str) -> str:
    """What goes under `outcome`. Users' templates call it by this name."""
    return f"{bill(lead, currency)} {chance(lead)}".rstrip()


def swelling(lead: Summary, currency: str) -> str:
    """Why a spread saving is larger than the spreads there were to save. Empty if it is not."""
    if lead.spread_saving <= _spot_dealing_cost(lead) * (1 + DUST):
        return ""
    return (
        "The spread saving is counted at forward prices, which were above spot, so it overstates: "
        f"all the spreads at spot came to {money(_spot_dealing_cost(lead), currency)}."
    )


def premium(lead: Summary) -> str:
    """The margin of safety, beside what happened. Empty where nothing was saved."""
    margin = lead.break_even_premium
    if margin is None or margin <= 0:
        return ""
    paid = -margin * lead.price_effect / lead.spread_saving
    return (
        f"The spread saving is gone if spot averages {percent(margin)} below the forward prices "
        f"paid. It averaged {percent(abs(paid))} {'below' if paid > 0 else 'above'}."
    )


def verdict(comparison: Comparison, currency: str, ours: Rival = "optimal") -> str:
    """Whether a backtest can tell our policy from its twin that trades to the forecast."""
    saved, interval = comparison.dealing_cost_saved, comparison.dealing_cost_interval
    gap = f"{money(abs(saved), currency)} {'less' if saved >= 0 else 'more'}"
    finding = f"{LEADERS[ours]} paid {gap} in dealing costs"
    if interval is None:
        return f"There are too few months to tell {_PAIRS[ours]} apart: {finding}."
    low, high = (money(end, currency) for end in interval)
    opening = _FINDINGS[ours][comparison.cheaper_to_deal]
    return f"{opening}: {finding} (95% interval of its saving: {low} to {high})."


def bands(coverage: Coverage) -> str:
    prices = f"{percent(coverage.price_80, 0)} of price days"
    if coverage.demand_80 is None:
        return f"The 80% band held {prices}. There was no demand to test its band on."
    idle = f", leaving out {count(coverage.idle_days, 'idle day')}," if coverage.idle_days else ""
    return f"The 80% bands held {percent(coverage.demand_80, 0)} of demand days{idle} and {prices}."


def day_ahead(coverage: Coverage) -> str:
    """Empty unless days were traded."""
    if coverage.day_ahead_error is None or coverage.day_ahead_80 is None:
        return ""
    return (
        f"When each day was dealt, the forecast missed by {percent(coverage.day_ahead_error, 1)} "
        f"on average, and its 80% band held {percent(coverage.day_ahead_80, 0)} of days."
    )


def added(
    contributions: Sequence[ProductGain], traded: Collection[str], currency: str, has_storage: bool
) -> str:
    """What each product saved in dealing costs, on top of those before it."""
    if not contributions:
        return ""

    def effect(each: ProductGain) -> str:
        return f"{_did(each.saved)} {money(abs(each.saved), currency)}"

    first, *others = contributions
    said = [
        f"In dealing costs{' without storage' * has_storage}, the {product_name(first.product)} "
        f"product alone would have {effect(first)}."
    ]
    if parts := [f"{product_name(each.product)} {effect(each)}" for each in others if each.saved]:
        said.append(f"Adding {', then '.join(parts)}.")
    if unused := [product_name(e.product) for e in contributions if e.product not in traded]:
        said.append(f"The plan made no trade in {listed(unused)} for these months.")
    return " ".join(said)


def tails(lead: Summary) -> str:
    """Whether the bill passed its percentiles as often as it should."""
    if not lead.exceedances:
        return ""
    counts = [
        f"its {each.percentile}th percentile in {each.passed} ({each.expected:.1f} expected)"
        for each in lead.exceedances
    ]
    rejected = [f"the {each.percentile}th" for each in lead.exceedances if is_rejected(each)]
    finding = f"rejects {listed(rejected)}" if rejected else "rejects neither"
    months = count(lead.exceedances[0].months, "month")
    return f"Of {months}, the bill passed {listed(counts)}. Kupiec's test {finding}."


def is_rejected(counted: Exceedances) -> bool:
    return counted.p_value < _SIGNIFICANCE


def kept(record: MandateRecord) -> str:
    days = sorted({each.day for each in record.breaches})
    early = f"It brought {count(record.early_trades, 'trade')} forward."
    if not days:
        return f"The mandate was kept at each of {count(record.reviews, 'review')}. {early}"
    rules = listed(sorted({each.rule for each in record.breaches}))
    return (
        f"The mandate could not be met at {len(days)} of {count(record.reviews, 'review')} "
        f"({rules}), first on {day(days[0])}. Each was announced on its day. {early}"
    )


def tally(backtest: Backtest) -> str:
    """The first line of a backtest of several portfolios, whose savings cannot be added up."""
    scores = {each.portfolio: each for each in backtest.summary if each.policy == "optimal"}
    scores |= {each.portfolio: each for each in backtest.summary if each.policy == "plan"}
    cheaper = sum(each.dealing_cost_saved > 0 for each in scores.values())
    lower = sum(_total(each) > 0 for each in scores.values())
    return (
        f"Buying forward cut dealing costs in {cheaper} of "
        f"{count(len(backtest.portfolios), 'portfolio')}, and the bill in {lower or 'none'}."
    )


def contest(backtest: Backtest) -> str:
    """`verdict`, over several portfolios."""
    planned = {each.portfolio for each in backtest.plan_comparison}
    flat = [each for each in backtest.comparison if each.portfolio not in planned]
    winners = {
        "plan": Counter(each.cheaper_to_deal for each in backtest.plan_comparison),
        "optimal": Counter(each.cheaper_to_deal for each in flat),
    }
    return " ".join(
        f"{finding} in {count(winners[ours][better], 'portfolio')}."
        for ours, findings in reversed(_FINDINGS.items())
        for better, finding in findings.items()
        if winners[ours][better]
    )


def scale(lead: Summary) -> float:
    """Bills and their parts are all rounded like this sum, so that they can be compared."""
    return max(abs(lead.spread_saving), abs(lead.cost) / 100)


def _total(summary: Summary) -> float:
    return summary.spread_saving + summary.price_effect


def _spot_dealing_cost(summary: Summary) -> float:
    return summary.dealing_cost + summary.dealing_cost_saved


def _did(saving: float) -> str:
    return "saved" if saving >= 0 else "cost"
