"""What a backtest found."""

from collections import Counter
from typing import Literal

from fwdproc.backtest.results import Backtest, Comparison, Summary
from fwdproc.reporting.figures import count, money, percent

_FINDINGS: dict[Literal["optimal", "forecast"] | None, str] = {
    "optimal": "Optimising beat buying the forecast",
    "forecast": "Buying the forecast beat optimising",
    None: "The optimal and forecast policies cannot be told apart",
}


def outcome(optimal: Summary | None, currency: str) -> str:
    if optimal is None:
        return "No month could be settled."
    saving = optimal.spread_saving
    if saving == optimal.price_effect == 0:
        return f"Over {count(optimal.months, 'month')}, the optimal policy bought nothing forward."
    return (
        f"Over {count(optimal.months, 'month')}, buying forward "
        f"{'saved' if saving >= 0 else 'lost'} {money(abs(saving), currency)} in spreads, "
        f"{percent(abs(optimal.spread_saving_share))} of the spot-only bill."
    )


def luck(optimal: Summary, currency: str) -> str:
    effect, total = optimal.price_effect, optimal.spread_saving + optimal.price_effect
    if effect == total == 0:
        return "The bill was the same as at spot."
    like = max(abs(effect), abs(optimal.spread_saving))
    return (
        f"Price moves, which the model counts as luck, {'saved' if effect >= 0 else 'cost'} "
        f"{money(abs(effect), currency, like=like)}. In all, the bill was "
        f"{money(abs(total), currency, like=like)} {'lower' if total >= 0 else 'higher'} than at "
        "spot."
    )


def premium(optimal: Summary) -> str:
    """Empty where nothing was saved."""
    if optimal.break_even_premium is None or optimal.break_even_premium <= 0:
        return ""
    return (
        f"The saving would vanish if forward prices ran {percent(optimal.break_even_premium)} "
        "above the spot prices to be expected."
    )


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
    opening = _FINDINGS[comparison.better]
    return f"{opening}: {finding} (95% interval of the difference: {low} to {high})."


def tally(backtest: Backtest) -> str:
    """The first line of a backtest of several portfolios, whose savings cannot be added up."""
    saved = sum(each.policy == "optimal" and each.spread_saving > 0 for each in backtest.summary)
    portfolios = count(len(backtest.portfolios), "portfolio")
    return f"Buying forward saved on spreads in {saved} of {portfolios}."


def contest(backtest: Backtest) -> str:
    """`verdict`, over several portfolios."""
    winners = Counter(each.better for each in backtest.comparison)
    return " ".join(
        f"{finding} in {count(winners[better], 'portfolio')}."
        for better, finding in _FINDINGS.items()
        if winners[better]
    )
