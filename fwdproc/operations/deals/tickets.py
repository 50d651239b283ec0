"""A deal as a person types it, read by the rules by which a blotter is read."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import NamedTuple, Self

from fwdproc.config import Config, Market, Portfolio, Source
from fwdproc.errors import ConfigError
from fwdproc.ingest.cells.contracts import Named, parse_contract
from fwdproc.ingest.cells.numbers import readings
from fwdproc.ingest.cells.stamps import FIRST_YEAR
from fwdproc.ingest.cells.strips import StripName
from fwdproc.ingest.cells.words import MONTH_NUMBERS, plain, words_of
from fwdproc.ingest.findings import quoted
from fwdproc.ingest.kinds.trades import lot_of, total_of
from fwdproc.ingest.tables.units import factor
from fwdproc.market.contracts import Contract, Profile
from fwdproc.market.delivery import Per
from fwdproc.market.months import Month
from fwdproc.market.units import GIGAJOULES, LOTS, Unit, parse_unit
from fwdproc.store.deals import Recorded, Terms

_PROFILES: dict[Profile, str] = {
    "off_peak": r"off[-_ ]?peak(?:load)?",
    "peak": r"peak(?:load)?",
    "base": r"base(?:load)?",
}
_END = r"\d{4}-\d\d(?:-\d\d)?"
_TWO_ENDS = re.compile(rf"({_END}) ?(?:\.\.+|[-:/,;_ ]+|to|through|until) ?({_END})")
_RATE = re.compile(r"(?i)\s*(?:/|\bper |\ban? )\s*(?:(d|day)|h|hr|hour)$")
_LARGEST = 1e13
"""More kilowatt-hours than any country burns in a year."""
_LONGEST_NAME = 120


class TicketError(ConfigError):
    """One field of a ticket cannot be read."""

    def __init__(self, field: str, problem: str) -> None:
        super().__init__(f"--{field}: {problem} Nothing was recorded.")
        self.field, self.problem = field, problem[0].upper() + problem[1:]


@dataclass(frozen=True)
class Ticket:
    portfolio: str
    delivery: str
    quantity: str
    price: str
    date: str
    profile: str = ""
    """Where `delivery` does not say."""
    is_indexed: bool = False
    counterparty: str = ""
    side: str = ""
    """Either "buy" or "sell", where the quantity's sign does not say."""

    @classmethod
    def of(cls, deal: Recorded, market: Market | None) -> Self:
        """One that reads as the deal does, to be corrected."""
        terms = deal.terms
        return cls(
            deal.portfolio,
            delivery_text(terms.contract, terms.trade_date, market),
            deal.stated_quantity,
            f"{exact(terms.price)} {terms.price_unit}",
            terms.trade_date.isoformat(),
            terms.contract.profile,
            terms.is_indexed,
            terms.counterparty,
        )


class Reading(NamedTuple):
    portfolio: Portfolio
    terms: Terms
    stated_quantity: str
    notes: list[str]
    """What had to be assumed."""


def read(ticket: Ticket, config: Config) -> Reading:
    with _reading("portfolio"):
        [portfolio] = config.select(ticket.portfolio)
    market, notes = config.market_of(portfolio), list[str]()
    with _reading("date"):
        day = _trade_date(ticket.date, config.schedule.today())
    with _reading("delivery"):
        contract = _contract(ticket, day, market, notes)
    with _reading("quantity"):
        amount, unit, stated = _quantity(ticket.quantity, ticket.side, market)
        total, per = _total(amount, unit, contract, portfolio, market, notes)
    with _reading("price"):
        price = _price(ticket.price, unit, market)
    with _reading("counterparty"):
        party = _counterparty(ticket.counterparty)
    is_month = (contract.period, contract.profile) == ("month", "base")
    terms = Terms(
        trade_date=day,
        contract=contract,
        quantity=total,
        price=price,
        price_unit=market.price_unit,
        per=None if is_month else per,
        is_indexed=ticket.is_indexed,
        counterparty=party,
    )
    return Reading(portfolio, terms, stated, notes)


def as_ordered(ticket: Ticket, config: Config) -> str:
    """Its total in lots, or in megawatts, where it is a round number of them. Else as it is."""
    try:
        terms = read(replace(ticket, price="1"), config).terms
    except TicketError:
        return ticket.quantity
    power = [terms.unit.removesuffix("h")] if terms.unit.endswith("Wh") else []
    for unit in ("lots", *power):
        with suppress(TicketError):  # The product has no lot.
            one = read(replace(ticket, quantity=f"1 {unit}", price="1"), config).terms.quantity
            count = terms.quantity / one
            rounded = round(count) if unit == "lots" else float(f"{count:.4g}")
            if math.isclose(count, rounded, rel_tol=1e-9):
                return f"{exact(rounded)} {'lot' if (rounded, unit) == (1, 'lots') else unit}"
    return ticket.quantity


def exact(number: float) -> str:
    """Every digit that matters, and no separator that could be taken for a decimal mark."""
    return f"{number:.15g}"


def delivery_text(contract: Contract, traded: date, market: Market | None) -> str:
    """Without the profile. Its name where that reads back: America's Win-26 is not Europe's."""
    base = replace(contract, profile="base")
    if market and _named(plain(base.name), traded, market) == base:
        return base.name
    return f"{base.first_day} to {base.last_day}"


def names_a_profile(delivery: str) -> bool:
    return any(re.search(rf"\b{words}\b", plain(delivery)) for words in _PROFILES.values())


@contextmanager
def _reading(field: str) -> Iterator[None]:
    try:
        yield
    except TicketError:
        raise
    except (ValueError, ConfigError) as fault:
        raise TicketError(field, f"{str(fault).rstrip('. ')}.".replace("?.", "?")) from None


def _trade_date(text: str, today: date) -> date:
    try:
        day = date.fromisoformat(text.strip())
    except ValueError:
        raise ValueError(f"{quoted(text)} is not a date. Write it as {today}") from None
    if day > today:
        raise ValueError(f"{day} is in the future. Give the day on which the deal was made")
    if day.year < FIRST_YEAR:
        raise ValueError(f"{day} is too long ago. Check the year")
    return day


def _contract(ticket: Ticket, traded: date, market: Market, notes: list[str]) -> Contract:
    text, profile = _without_profile(ticket)
    if ends := _TWO_ENDS.fullmatch(text):
        text = f"{ends[1]} to {ends[2]}"
    contract = _named(text, traded, market)
    if contract is None:
        raise ValueError(
            f"{quoted(ticket.delivery)} is not a period of delivery. Write a month, a strip, a day "
            "or a first and a last day, as in 2027-01, Q1-27, Win-26, Cal-27, 2027-01-15 or "
            "2027-01-10 to 2027-01-20"
        )
    first, last = contract.first_day, contract.last_day
    if first.day == last.day == 1 and first < last:
        contract = Contract(first, last - timedelta(days=1))
        notes.append(f"{last} was read as the day on which delivery stops, as in a blotter.")
    contract = replace(contract, profile=profile)
    if contract.last_day < traded:
        raise ValueError(
            f"{contract.name} ended on {contract.last_day}, before the deal's date of {traded}. "
            "Check the year, or give the day on which the deal was made"
        )
    if not market.clock.hours(contract).any():
        raise ValueError(f"{contract.name} has no hours, since peak is {market.clock.peak}")
    return contract


def _without_profile(ticket: Ticket) -> tuple[str, Profile]:
    text, said = plain(ticket.delivery), set[Profile]()
    for profile, words in _PROFILES.items():
        text, times = re.subn(rf"\b{words}\b", "", text)
        if times:
            said.add(profile)
    if ticket.profile:
        given = [p for p, words in _PROFILES.items() if re.fullmatch(words, plain(ticket.profile))]
        if not given:
            raise TicketError("profile", f"{quoted(ticket.profile)} is not base, peak or off-peak.")
        said.update(given)
    if len(said) > 1:
        names = " and ".join(sorted(said)).replace("_", "-")
        raise ValueError(f"the hours are given as both {names}. Keep one")
    return " ".join(text.split()), said.pop() if said else "base"


def _named(text: str, traded: date, market: Market) -> Contract | None:
    """A blotter's name may have other words. Here one would be a slip, such as "peek"."""
    hub = set(words_of(market.name))
    for spelling in (text, re.sub(r" ?(?:\.\.+|[:,;]) ?", " to ", text), text.replace(" ", " to ")):
        if strip := StripName(spelling, traded, market).read():
            return strip[0] if hub.issuperset(words_of(strip[1])) else None
    month = parse_contract(text)
    if not isinstance(month, Named) or month.year < FIRST_YEAR:
        return None
    words = {each for each in words_of(text) if each.isalpha()} - hub - {"m"}
    is_plain = month.root or MONTH_NUMBERS.keys() >= words
    return Contract.of_months(Month(month.year, month.month)) if is_plain else None


def _number(text: str, example: str) -> tuple[float, str]:
    """With its unit's text. A point is a decimal point; a comma may be one where that is plain."""
    point, comma, unit = readings(text.strip())
    value = comma if point is None else point
    if value is None or abs(value) >= _LARGEST:
        raise ValueError(f"{quoted(text)} cannot be read. Write a number, as in {example}")
    if point is not None and comma not in (None, point) and "," in text:
        raise ValueError(f"{quoted(text)} may be {exact(point)} or {comma:g}. Write one of those")
    return value, unit


def _quantity(text: str, side: str, market: Market) -> tuple[float, Unit, str]:
    """The number, its unit, and the two as they are kept."""
    rate = _RATE.search(text.strip())
    bare = text.strip()[: rate.start()] if rate else text
    amount, name = _number(bare, f'5000, -5000, "10 MW", "3 lots" or "200 {market.unit}/day"')
    # Nobody writes the last zero of 1.250 MW, so it may be a European's 1,250.
    if (thousands := readings(bare.strip())[1]) not in (None, amount) and round(
        amount, 2
    ) == amount:
        raise ValueError(f"{quoted(text)} may be {amount:g} or {thousands:g}. Write one of those")
    if amount == 0:
        raise ValueError("it is zero. To take a deal back, cancel it")
    if side not in ("", "buy", "sell"):
        raise TicketError("side", f"{quoted(side)} is neither buy nor sell.")
    if side == "buy" and amount < 0:
        raise ValueError("a purchase has a negative quantity. Correct the side or the sign")
    amount = -abs(amount) if side == "sell" else amount
    unit = parse_unit(name := name or market.unit)
    if unit.money or (rate and unit.per):
        raise ValueError(f"{quoted(text)} is not an amount of energy, a rate or a number of lots")
    if rate:
        unit = Unit(unit.measure, per="day" if rate[1] else "hour")
        name = f"{name}/{unit.per}"
    return amount, unit, f"{exact(amount)} {name}"


def _total(
    amount: float,
    unit: Unit,
    contract: Contract,
    portfolio: Portfolio,
    market: Market,
    notes: list[str],
) -> tuple[float, Per]:
    size = _factor(unit, "quantity", market)
    per: Per | None = None if unit.per == "lot" else unit.per
    if unit == LOTS:
        is_by_month = contract.is_whole_months and contract.profile == "base"
        has_lot = market.lot(contract.period, "base") or market.lot("month", "base")
        if is_by_month and portfolio.lot_size and not has_lot:  # as the orders count them
            size, per = portfolio.lot_size, "month"
        else:
            size, per = lot_of(contract, market)
        if len(contract.months) > 1 and not market.lot(contract.period, contract.profile):
            notes.append("A lot was read as the month's lot in each month.")
    total, spread = total_of(amount * size, per, contract, market)
    if per == "hour" and market.clock.may_miss_a_change(contract):
        notes.append(
            "Each day was counted as 24 hours, which is wrong where the clocks change. Set "
            f"`timezone` under [markets.{market.name}]."
        )
    return total, spread


def _price(text: str, of_quantity: Unit, market: Market) -> float:
    price, name = _number(text, f'4.12 or "4.12 {market.price_unit}"')
    unit = parse_unit(name) if name else Unit()
    if unit.per or (unit.measure and not unit.money):
        raise ValueError(f"{quoted(text)} is not a price, such as 4.12 {market.price_unit}")
    if unit.money and market.currency not in unit.money.currencies:
        raise ValueError(f"{market.name} is in {market.currency}, and currencies are not converted")
    measure = of_quantity.measure
    if measure and measure.size != GIGAJOULES[market.unit] and not unit.measure:
        raise ValueError(
            f"the quantity is in {measure.name}, so say what the price is for, as in "
            f'"{exact(price)} {market.price_unit}" or "{exact(price)} {market.currency}/'
            f'{measure.name}"'
        )
    return price * _factor(unit, "price", market)


def _factor(unit: Unit, role: str, market: Market) -> float:
    if unit.measure and unit.measure.is_volume:
        raise ValueError(f"{unit.measure.name} is a volume. Give it in {market.unit}")
    return factor(unit, role, market, Source(kind="trades", path="-"))


def _counterparty(text: str) -> str:
    name = " ".join(text.split())
    if len(name) > _LONGEST_NAME or not name.isprintable():
        raise ValueError(f"write a name of at most {_LONGEST_NAME} printable characters")
    return name
