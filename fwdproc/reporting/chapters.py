"""A backtest, taken apart by portfolio."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol, TypeVar

from fwdproc.backtest.results import (
    Backtest,
    BacktestPolicy,
    Comparison,
    Coverage,
    MandateRecord,
    ProductGain,
    Replayed,
    Rival,
    Row,
    SettledDay,
    StorageRecord,
    Summary,
)
from fwdproc.recommend.advice import Skipped
from fwdproc.reporting import sentences
from fwdproc.reporting.figures import count
from fwdproc.reporting.sentences import backtest as say

_MOST_IN_FULL = 10
_SEASONAL_DEALING = " With storage, the plan also pays spreads to move gas to dearer months."


@dataclass(frozen=True)
class Chapter:
    """Where no month could be settled, it has only `about` and `skipped`."""

    about: Replayed
    summary: dict[BacktestPolicy, Summary]
    comparison: Comparison | None
    coverage: Coverage | None
    rows: list[Row]
    days: list[SettledDay]
    skipped: list[Skipped]
    plan_comparison: Comparison | None
    contributions: list[ProductGain]
    mandate: MandateRecord | None
    storage: StorageRecord | None
    traded: set[str]
    """The products in which the plan dealt."""

    @property
    def ours(self) -> Rival:
        """The policy that would have been advised."""
        return "plan" if "plan" in self.summary else "optimal"

    @property
    def theirs(self) -> Rival:
        """Its twin, which trades to the forecast."""
        return "forecast_plan" if self.ours == "plan" else "forecast"

    @property
    def lead(self) -> Summary | None:
        return self.summary.get(self.ours)

    @property
    def contest(self) -> Comparison | None:
        """Between those two."""
        return self.plan_comparison or self.comparison

    @property
    def names(self) -> Mapping[str, str]:
        return sentences.BESIDE_A_PLAN if self.ours == "plan" else sentences.POLICIES

    @property
    def scores(self) -> list[Summary]:
        """With the plans first."""
        return sorted(self.summary.values(), key=lambda each: not each.policy.endswith("plan"))

    @property
    def headline(self) -> list[str]:
        """The skill, the bill with both of its parts, and how much of that may be chance."""
        lead, currency = self.lead, self.about.currency
        said = [say.outcome(lead, currency)]
        if lead is not None:
            said += [say.bill(lead, currency), say.chance(lead)]
        return [*filter(None, said)]

    @property
    def saving(self) -> str:
        """How far the spread saving can be relied on. It may be empty."""
        if (lead := self.lead) is None:
            return ""
        return f"{say.swelling(lead, self.about.currency)} {say.premium(lead)}".strip()

    @property
    def verdict(self) -> str:
        return say.verdict(self.contest, self.about.currency, self.ours) if self.contest else ""

    @property
    def reasons(self) -> dict[str, str]:
        """What bears out the headline, under short headings. Any may be empty."""
        currency, stored = self.about.currency, self.storage
        return {
            "Optimising": self.verdict + _SEASONAL_DEALING * bool(stored),
            "Storage": sentences.storage_outcome(stored, currency) if stored else "",
            "Mandate": say.kept(self.mandate) if self.mandate else "",
            "Products": say.added(self.contributions, self.traded, currency, bool(stored)),
            "Day ahead": say.day_ahead(self.coverage) if self.coverage else "",
            "The saving": self.saving,
        }

    @property
    def details(self) -> list[str]:
        return [*filter(None, self.reasons.values())]

    @property
    def findings(self) -> list[str]:
        """All that is said in words."""
        said = [*self.headline, *self.details]
        if months := [each.delivery_month for each in self.skipped]:
            said.append(
                f"{count(len(months), 'month')} skipped ({sentences.span(months)}); "
                "the report says why."
            )
        return [*said, *(f"Warning: {warning}" for warning in self.about.warnings)]

    @property
    def scale(self) -> float:
        return say.scale(self.summary[self.ours])

    def months(self, policy: BacktestPolicy) -> list[Row]:
        rows = (row for row in self.rows if row.policy == policy)
        return sorted(rows, key=lambda row: row.delivery_month)


def chapters(backtest: Backtest) -> list[Chapter]:
    summary, rows = _by_portfolio(backtest.summary), _by_portfolio(backtest.rows)
    days, skipped = _by_portfolio(backtest.days), _by_portfolio(backtest.skipped)
    comparison = {each.portfolio: each for each in backtest.comparison}
    plan_comparison = {each.portfolio: each for each in backtest.plan_comparison}
    contributions = _by_portfolio(backtest.contributions)
    mandates = {each.portfolio: each for each in backtest.mandates}
    storage = {each.portfolio: each for each in backtest.storage}
    trades = _by_portfolio(each for each in backtest.trades if each.policy == "plan")
    coverage = {each.portfolio: each for each in backtest.coverage}
    return [
        Chapter(
            about,
            {each.policy: each for each in summary[name] if each.months},
            comparison.get(name),
            coverage.get(name),
            rows[name],
            days[name],
            skipped[name],
            plan_comparison.get(name),
            contributions[name],
            mandates.get(name),
            storage.get(name),
            {each.product for each in trades[name]},
        )
        for name, about in ((each.portfolio, each) for each in backtest.portfolios)
    ]


def in_full(portfolios: Sequence[Chapter]) -> Sequence[Chapter]:
    """All, or in a large book none: nobody reads three pages on each of 200 portfolios."""
    return portfolios if len(portfolios) <= _MOST_IN_FULL else []


def remarks(portfolios: Sequence[Chapter]) -> dict[str, list[str]]:
    """What the chapters would say of skipped months and warnings, without repeating itself."""
    skipped = (
        (chapter.about.portfolio, f"{sentences.span(months)}. {reason}")
        for chapter in portfolios
        for reason, months in sentences.by_reason(chapter.skipped).items()
    )
    warnings = ((each.about.portfolio, text) for each in portfolios for text in each.about.warnings)
    return {
        "Skipped months": sentences.attributed(skipped, len(portfolios)),
        "Warnings": sentences.attributed(warnings, len(portfolios)),
    }


def only(backtest: Backtest, portfolios: Collection[str]) -> Backtest:
    tables = {
        field: [each for each in table if each.portfolio in portfolios]
        for field, table in backtest
        if isinstance(table, list)
    }
    return backtest.model_copy(update=tables)


class _Owned(Protocol):
    @property
    def portfolio(self) -> str: ...


_Entry = TypeVar("_Entry", bound=_Owned)


def _by_portfolio(table: Iterable[_Entry]) -> defaultdict[str, list[_Entry]]:
    grouped = defaultdict(list)
    for entry in table:
        grouped[entry.portfolio].append(entry)
    return grouped
