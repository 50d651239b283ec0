"""One night's results for several portfolios, arranged for a summary."""

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

from fwdproc.market.months import Month
from fwdproc.recommend.advice import Advice, Failure, Recommendation
from fwdproc.reporting import sentences
from fwdproc.reporting.book_position import Summed, by_currency
from fwdproc.reporting.closing import Closing
from fwdproc.reporting.figures import day
from fwdproc.reporting.guard import NotAnOrderError
from fwdproc.reporting.sentences import OrderSheet


@dataclass(frozen=True)
class Total:
    """One delivery month in one market. Purchases and sales are not netted: each is a deal."""

    market: str
    delivery_month: Month
    parts: list[Recommendation]

    @property
    def to_buy(self) -> float:
        return sum(each.trade_quantity for each in self.parts if each.action == "buy")

    @property
    def to_sell(self) -> float:
        return sum(-each.trade_quantity for each in self.parts if each.action == "sell")

    @property
    def planned(self) -> float:
        """The net of the trades that wait for their decision date."""
        return sum(each.trade_quantity for each in self.parts if each.action == "wait")

    @property
    def due(self) -> list[Recommendation]:
        return [each for each in self.parts if each.action in ("buy", "sell")]

    @property
    def outlay(self) -> float:
        return sum(map(sentences.outlay, self.due))

    @property
    def expected_saving(self) -> float:
        return sum(each.outcome("optimal").expected_saving for each in self.due)


@dataclass(frozen=True)
class Digest:
    as_of: date
    advices: Sequence[Advice]
    failures: Sequence[Failure]
    faults: Sequence[str] = ()
    """The run's own, such as a feed that failed."""
    closing: Sequence[Closing] = ()

    @property
    def portfolios(self) -> list[str]:
        everything: list[Advice | Closing | Failure] = [*self.advices, *self.closing]
        everything += self.failures
        return list(dict.fromkeys(each.portfolio for each in everything))

    @property
    def morning(self) -> bool:
        return any(advice.morning for advice in self.advices)

    @property
    def has_advice(self) -> bool:
        return bool(self.advices or self.closing)

    @property
    def flat(self) -> "Digest":
        """The portfolios without a plan. Only they have `trades`, `idle` and `totals`."""
        plain = [advice for advice in self.advices if advice.plan is None]
        return replace(self, advices=plain, closing=())

    @property
    def sheets(self) -> dict[str, OrderSheet]:
        """The orders of all the others, by portfolio. The first to close comes first."""
        found = {each.portfolio: sentences.order_sheet(each) for each in self.advices if each.plan}
        found |= {each.portfolio: each.sheet for each in self.closing}
        urgent = (name for name in found if found[name].to_place)
        first = sorted(urgent, key=lambda name: found[name].to_place[0].closing)
        return {name: found[name] for name in (*first, *found)}

    @property
    def agenda(self) -> str:
        """All that is to be done, in a few words."""
        sheets = self.sheets.values()
        tickets, trades = [each for sheet in sheets for each in sheet.to_place], self.flat.trades
        if tickets or trades:
            return sentences.agenda_of(tickets, trades)
        lapsed = any(sheet.lapsed for sheet in sheets)
        state = "No order can still be placed" if lapsed else "No trade is due"
        dates = [each.order.decision_date for sheet in sheets for each in sheet.upcoming]
        return f"{state}; the next is planned for {day(min(dates), year=False)}" if dates else state

    @property
    def simulated(self) -> bool:
        return any(advice.simulated for advice in self.advices)

    @property
    def trades(self) -> list[Recommendation]:
        """All that is due, the first to expire first."""
        if self.closing:
            raise NotAnOrderError("a last month's orders are not among the flat months")
        found = [each for advice in self.advices for each in sentences.due(advice)]
        return sorted(found, key=lambda each: each.expiry_date)

    @property
    def idle(self) -> list[Recommendation]:
        """The nearest month of each portfolio that has nothing due."""
        return [each.recommendations[0] for each in self.advices if not sentences.due(each)]

    @property
    def totals(self) -> list[Total]:
        """Market by market, so that no sum mixes currencies or units."""
        grouped = defaultdict(list)
        for advice in self.flat.advices:
            for month in advice.recommendations:
                grouped[advice.market, month.delivery_month].append(month)
        return [Total(*key, grouped[key]) for key in sorted(grouped)]

    @property
    def positions(self) -> dict[str, list[Summed]]:
        """By currency, where anything is fixed."""
        return by_currency(month for advice in self.advices for month in advice.positions)

    @property
    def moves(self) -> list[str]:
        """What moved the money in each market, for every month that heads a portfolio's report."""
        grouped = defaultdict(list)
        for advice in self.flat.advices:
            lead = sentences.leading(advice)
            since = lead.change.since if lead.change else date.max
            grouped[advice.market, lead.delivery_month, since].append(lead)
        said = [(key[0], sentences.market_moves(grouped[key])) for key in sorted(grouped)]
        for advice in (each for each in self.advices if each.plan):
            text = sentences.price_moves(sentences.leading(advice))
            if not any(market == advice.market and text in told for market, told in said):
                said.append((advice.market, text))
        return list(dict.fromkeys(f"{market}: {text}" for market, text in said if text))

    @property
    def still_open(self) -> list[str]:
        return self._attributed(sentences.still_open)

    @property
    def ranked(self) -> dict[str, list[str]]:
        """The warnings by severity, worst first. A month without advice needs checking."""
        each = {advice.portfolio: sentences.ranked(advice) for advice in self.advices}
        each |= {last.portfolio: {"unranked": last.warnings} for last in self.closing}
        found = {"check": self._attributed(sentences.gaps)}
        for severity in sentences.SEVERITIES:
            notes = ((name, text) for name in each for text in each[name].get(severity, []))
            found.setdefault(severity, []).extend(sentences.attributed(notes, len(self.portfolios)))
        return {severity: lines for severity, lines in found.items() if lines}

    @property
    def warnings(self) -> list[str]:
        """Each once, worst first, after the portfolios it is about."""
        return [line for lines in self.ranked.values() for line in lines]

    @property
    def troubles(self) -> list[str]:
        """Every portfolio that failed is named, however many: it has no report to say so."""
        reasons = [(failure.portfolio, failure.reason) for failure in self.failures]
        failed = sentences.attributed(reasons, len(self.portfolios), len(reasons))
        return list(map(sentences.plain, [*self.faults, *failed]))

    def dealt_as(self, month: Recommendation) -> str:
        """A flat month's trade in MW or lots, where it has them."""
        return sentences.dealt_size(self._by_name[month.portfolio], month)

    def only(self, portfolios: Collection[str]) -> "Digest":
        """Without the run's own faults, which may name other people's portfolios and files."""
        return Digest(
            self.as_of,
            [advice for advice in self.advices if advice.portfolio in portfolios],
            [failure for failure in self.failures if failure.portfolio in portfolios],
            closing=[each for each in self.closing if each.portfolio in portfolios],
        )

    @cached_property
    def _by_name(self) -> dict[str, Advice]:
        return {advice.portfolio: advice for advice in self.advices}

    def _attributed(self, say: Callable[[Advice], list[str]]) -> list[str]:
        notes = ((advice.portfolio, note) for advice in self.advices for note in say(advice))
        return sentences.attributed(notes, len(self.portfolios))
