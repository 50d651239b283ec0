"""Deals in plain words."""

from fwdproc.config import Market
from fwdproc.market.delivery import MarketClock, Per
from fwdproc.reporting import figures
from fwdproc.store.deals import Recorded, Terms
from fwdproc.store.held import Held


def dealt(terms: Terms, market: Market | None) -> str:
    """With the total, the rate and the days, so that a slip in any of them shows."""
    contract = terms.contract
    days = " to ".join(dict.fromkeys(map(figures.day, (contract.first_day, contract.last_day))))
    party = f" {'from' if terms.quantity > 0 else 'to'} {terms.counterparty}"
    return (
        f"{'bought' if terms.quantity > 0 else 'sold'} {amount(abs(terms.quantity), terms.unit)} "
        f"({rate(terms, market)}) of {contract.name} ({days}) at {price(terms)}"
        f"{party * bool(terms.counterparty)}, on {figures.day(terms.trade_date)}"
    )


def worth(terms: Terms) -> str:
    total = figures.money(abs(terms.quantity) * terms.price, terms.currency, like=1)  # in cents
    return f"{'Its premium comes' if terms.is_indexed else 'It comes'} to {total}."


def amount(quantity: float, unit: str = "") -> str:
    return figures.quantity(quantity, unit, exact=True)


def price(terms: Terms) -> str:
    if not terms.is_indexed:
        return figures.price(terms.price, terms.currency, terms.unit)
    premium = figures.price(abs(terms.price), terms.currency, terms.unit)
    return f"the index {'less' if terms.price < 0 else 'plus'} {premium}"


def rate(terms: Terms, market: Market | None) -> str:
    size, unit = rate_of(terms, market)
    return amount(float(f"{abs(size):.6g}"), unit)


def rate_of(terms: Terms, market: Market | None) -> tuple[float, str]:
    """Signed, with its unit."""
    clock = market.clock if market else MarketClock()
    per: Per = terms.per or ("hour" if terms.unit.endswith("Wh") else "day")
    is_power = per == "hour" and terms.unit.endswith("Wh")
    unit = terms.unit.removesuffix("h") if is_power else f"{terms.unit}/{per}"
    return terms.quantity / float(clock.units(terms.contract, per).sum()), unit


def whence(held: Held) -> str:
    return " and ".join(filter(None, ["recorded" * bool(held.recorded), held.location]))


def event(deal: Recorded) -> str:
    """What made this version."""
    return "cancelled" if deal.is_cancelled else "corrected" if deal.version > 1 else "recorded"
