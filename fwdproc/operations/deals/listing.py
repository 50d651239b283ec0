"""The deals that are held, and the history of one that was recorded."""

from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Literal

from fwdproc.config import Config, Market
from fwdproc.errors import ConfigError
from fwdproc.ingest.quality.recorded import homeless, open_questions
from fwdproc.market.contracts import Profile
from fwdproc.market.months import Month
from fwdproc.operations.deals import wording
from fwdproc.record import Record
from fwdproc.store import open_store
from fwdproc.store.deals import Recorded, Terms, recorded_deals
from fwdproc.store.held import Held, Holdings
from fwdproc.store.matching import Match

Origin = Literal["recorded", "blotter", "both"]


class DealTerms(Record):
    portfolio: str
    trade_date: date
    contract: str
    profile: Profile
    delivery_start: date
    delivery_end: date
    quantity: float
    """The total. Like `rate`, it is negative for a sale."""
    unit: str
    rate: float
    rate_unit: str
    pricing: Literal["fixed", "index"]
    price: float
    currency: str
    counterparty: str


class DealVersion(DealTerms):
    number: int
    version: int
    recorded_at: datetime
    """In UTC."""
    cancelled: bool


class HeldDeal(DealTerms):
    origin: Origin
    numbers: list[int]
    """Of the recorded deals that it stands for."""
    blotter: str | None


@dataclass(frozen=True)
class Line:
    portfolio: str
    market: Market | None
    held: Held

    @property
    def origin(self) -> Origin:
        return "blotter" if not self.held.recorded else "both" if self.held.location else "recorded"

    @property
    def numbers(self) -> list[int]:
        return [each.number for each in self.held.recorded]

    def as_record(self) -> HeldDeal:
        terms = dict(_terms(self.portfolio, self.held.terms, self.market))
        return HeldDeal(
            **terms, origin=self.origin, numbers=self.numbers, blotter=self.held.location
        )


@dataclass
class Listing:
    lines: list[Line] = field(default_factory=list)
    """What counts, newest first."""
    delivered: int = 0
    """How many were left out, as delivered before this month."""
    cancelled: list[Recorded] = field(default_factory=list)
    questions: list[Match] = field(default_factory=list)
    strays: dict[str, str] = field(default_factory=dict)
    """For each name that has deals but has left the configuration, the warning about it."""


def list_deals(
    config: Config, as_of: date, portfolio: str | None = None, *, everything: bool = False
) -> Listing:
    """`everything` adds what has been delivered or cancelled."""
    names, listing = [each.name for each in config.select(portfolio)], Listing()
    if not config.store.path.exists():
        return listing
    with open_store(config.store) as db:
        holdings = Holdings(db, names)
        gone = holdings.with_recorded_deals - set(config.portfolios)
        everyones = {e: holdings.of(e, market_of(config, e)) for e in (*names, *sorted(gone))}
    start = date.min if everything else Month.of(as_of).first_day
    for name, held in everyones.items():
        if name in gone and (warning := homeless(name, held, as_of)):
            listing.strays[name] = warning
        if portfolio in (None, name):
            due = [each for each in held.deals if each.terms.contract.last_day >= start]
            listing.lines += [Line(name, market_of(config, name), each) for each in due]
            listing.delivered += len(held.deals) - len(due)
            listing.questions += open_questions(held, as_of)
    listing.lines.sort(key=lambda e: (e.held.terms.trade_date, e.numbers), reverse=True)
    listing.cancelled = [
        deal
        for *_, deal in reversed(holdings.versions.values())
        if everything and deal.is_cancelled and portfolio in (None, deal.portfolio)
    ]
    return listing


def versions_of(config: Config, number: int) -> list[Recorded]:
    """Oldest first."""
    if config.store.path.exists():
        with open_store(config.store) as db:
            if versions := recorded_deals(db).get(number):
                return versions
    raise ConfigError(
        f"There is no deal {number}. `fwdproc deals` lists those that were recorded. A blotter's "
        "row has no number, and is corrected in its file."
    )


def match_of(config: Config, deal: Recorded) -> Match | None:
    """Its match with a blotter, or else the one that the user has ruled out."""
    market = market_of(config, deal.portfolio)
    with open_store(config.store) as db:
        holdings = Holdings(db)
        match = holdings.of(deal.portfolio, market).match_of(deal.number)
        return match or holdings.overruled(deal, market)


def market_of(config: Config, portfolio: str) -> Market | None:
    """None for a portfolio that has left the configuration."""
    found = config.portfolios.get(portfolio)
    return config.market_of(found) if found else None


def as_record(config: Config, deal: Recorded) -> DealVersion:
    return DealVersion(
        **dict(_terms(deal.portfolio, deal.terms, market_of(config, deal.portfolio))),
        number=deal.number,
        version=deal.version,
        recorded_at=deal.recorded_at,
        cancelled=deal.is_cancelled,
    )


def _terms(portfolio: str, terms: Terms, market: Market | None) -> DealTerms:
    rate, rate_unit = wording.rate_of(terms, market)
    return DealTerms(
        portfolio=portfolio,
        trade_date=terms.trade_date,
        contract=terms.contract.name,
        profile=terms.contract.profile,
        delivery_start=terms.contract.first_day,
        delivery_end=terms.contract.last_day,
        quantity=terms.quantity,
        unit=terms.unit,
        rate=float(f"{rate:.12g}"),
        rate_unit=rate_unit,
        pricing="index" if terms.is_indexed else "fixed",
        price=terms.price,
        currency=terms.currency,
        counterparty=terms.counterparty,
    )
