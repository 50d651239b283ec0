"""One night's results for several portfolios, arranged for a summary."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date

from fwdproc.recommend.advice import Advice, Failure, Recommendation
from fwdproc.reporting.sentences import cautions, due


@dataclass(frozen=True)
class Total:
    """The trades due in one market. Purchases and sales are not netted: each is a deal to do."""

    market: str
    unit: str
    currency: str
    trades: list[Recommendation]

    @property
    def to_buy(self) -> float:
        return sum(max(each.trade_quantity, 0.0) for each in self.trades)

    @property
    def to_sell(self) -> float:
        return sum(max(-each.trade_quantity, 0.0) for each in self.trades)

    @property
    def expected_saving(self) -> float:
        return sum(each.outcome("optimal").expected_saving for each in self.trades)


@dataclass(frozen=True)
class Book:
    as_of: date
    advices: Sequence[Advice]
    failures: Sequence[Failure]
    faults: Sequence[str] = ()
    """The run's own, such as a feed that failed."""

    @property
    def portfolios(self) -> list[str]:
        advised = [advice.portfolio for advice in self.advices]
        return list(dict.fromkeys(advised + [failure.portfolio for failure in self.failures]))

    @property
    def simulated(self) -> bool:
        return any(advice.simulated for advice in self.advices)

    @property
    def trades(self) -> list[Recommendation]:
        """All that is due, the first to expire first."""
        found = [each for advice in self.advices for each in due(advice)]
        return sorted(found, key=lambda each: each.expiry_date)

    @property
    def idle(self) -> list[Recommendation]:
        """The nearest month of each portfolio that has nothing due."""
        return [advice.recommendations[0] for advice in self.advices if not due(advice)]

    @property
    def totals(self) -> list[Total]:
        """One for each market, so that no sum mixes currencies or units."""
        by_market = defaultdict(list)
        for advice in self.advices:
            for trade in due(advice):
                by_market[advice.market, advice.unit, advice.currency].append(trade)
        return [Total(*market, trades) for market, trades in by_market.items()]

    @property
    def warnings(self) -> list[str]:
        """Each warning once, after the portfolios it is about."""
        about = defaultdict(list)
        for advice in self.advices:
            for warning in cautions(advice):
                about[warning].append(advice.portfolio)
        everyone = self.portfolios
        return [
            f"{'Every portfolio' if names == everyone else ', '.join(names)}: {warning}"
            for warning, names in about.items()
        ]

    @property
    def troubles(self) -> list[str]:
        return [*self.faults, *(f"{each.portfolio}: {each.reason}" for each in self.failures)]

    def only(self, portfolios: Collection[str]) -> "Book":
        """Without the run's own faults, which may name other people's portfolios and files."""
        return Book(
            self.as_of,
            [advice for advice in self.advices if advice.portfolio in portfolios],
            [failure for failure in self.failures if failure.portfolio in portfolios],
        )
