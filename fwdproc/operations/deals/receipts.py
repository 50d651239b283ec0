"""What is said back after a change: the deal, what a blotter makes of it, and what is held."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from fwdproc.config import Config, Market
from fwdproc.ingest.wording import files
from fwdproc.market.contracts import Contract
from fwdproc.operations.deals import wording
from fwdproc.operations.deals.listing import market_of
from fwdproc.store.deals import Recorded
from fwdproc.store.held import Holdings, Reconciliation
from fwdproc.store.matching import Match


@dataclass(frozen=True)
class Receipt:
    deal: Recorded
    lines: list[str]
    match: Match | None
    """The deal's with a blotter, after the change."""

    @property
    def question(self) -> Match | None:
        return self.match if self.match and self.match.is_in_doubt else None


def receipt(
    config: Config,
    deal: Recorded,
    headline: str,
    before: Holdings,
    after: Holdings,
    notes: Sequence[str] = (),
) -> Receipt:
    market = market_of(config, deal.portfolio)
    was, now = (each.of(deal.portfolio, market) for each in (before, after))
    lines = [f"{headline}, for {deal.portfolio}: {told(config, deal)}."]
    if not deal.is_cancelled:
        lines[0] += f" {wording.worth(deal.terms)}"
    match = now.match_of(deal.number)
    lines += [*notes, *_about_blotter(_match_before(config, deal, before), match)]
    if market:
        contract = deal.terms.contract
        then, held = (wording.amount(_held(each, contract, market)) for each in (was, now))
        change = ", as before" if then == held else f", where it was {then}"
        days = Contract(contract.first_day, contract.last_day).name
        lines.append(f"In all, {held} {market.unit} is held for {days}{change * (was is not now)}.")
    return Receipt(deal, lines, match)


def told(config: Config, deal: Recorded) -> str:
    return wording.dealt(deal.terms, market_of(config, deal.portfolio))


def _match_before(config: Config, deal: Recorded, before: Holdings) -> Match | None:
    """That of the version which this one corrects or cancels, if it does."""
    old = before.versions.get(deal.number, [deal])[-1]
    if old == deal:
        return None
    return before.of(old.portfolio, market_of(config, old.portfolio)).match_of(old.number)


def _about_blotter(was: Match | None, now: Match | None) -> Iterator[str]:
    if was and was.is_one_deal and (now is None or now.verdict == "changed"):
        blotter = files(each.location for each in was.rows)
        yield (
            f"What {blotter} has for this deal still counts, as it is written there. If that is "
            "wrong, correct that file too, and load it."
        )
    elif now and not now.is_in_doubt:
        blotter = files(each.location for each in now.rows)
        yield f"{blotter} has it too, so it counts once, with the figures written there."


def _held(held: Reconciliation, during: Contract, market: Market) -> float:
    """What all deals deliver on its days."""
    parts = []
    for terms in (each.terms for each in held.deals if each.terms.contract.overlaps(during)):
        days = market.clock.by_day(terms.contract, terms.quantity, terms.per or market.flat_per)
        first = (during.first_day - terms.contract.first_day).days
        parts.append(days[max(first, 0) : first + during.days].sum())
    return round(float(f"{math.fsum(parts):.12g}"), 6)
