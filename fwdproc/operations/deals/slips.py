"""Whether a deal that can be read is likely to be the deal that was meant."""

from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np

from fwdproc.config import Config, Market, Portfolio
from fwdproc.errors import DataError
from fwdproc.market.contracts import Contract
from fwdproc.operations.deals.tickets import Reading
from fwdproc.policies.prices import curve_on
from fwdproc.policies.product_prices import likely_spot
from fwdproc.recommend.cautions import LEAST_SHARE
from fwdproc.reporting import figures
from fwdproc.store import History, Reader, open_store
from fwdproc.store.deals import Terms

_FAR = 10**0.5
"""A figure this many times off is nearer to a slipped decimal point than to being right."""
_SPOT_DAYS = 7
"""Days that are dealt no further ahead follow the spot price, through its spikes."""
_FURTHEST_YEARS = 15
"""No exchange lists gas or power further out."""


@dataclass
class Review:
    doubts: list[str] = field(default_factory=list)
    """Nothing is recorded until each is confirmed."""
    notes: list[str] = field(default_factory=list)
    """For the receipt."""


def review(reading: Reading, config: Config) -> Review:
    portfolio, terms, found = reading.portfolio, reading.terms, Review()
    market, price, demand = config.market_of(portfolio), None, None
    if history := _history(config, portfolio):
        price = _market_price(history.on(terms.trade_date), terms.contract, portfolio)
        demand = _usual_demand(history, terms.contract)
    _check_price(terms, price, market, found)
    _check_quantity(terms, demand, portfolio, found)
    first_day = terms.contract.first_day
    if terms.contract.last_day.year > terms.trade_date.year + _FURTHEST_YEARS:
        found.doubts.append(f"Delivery runs until {terms.contract.last_day}. Check the year.")
    if first_day < terms.trade_date:
        found.notes.append(
            f"Its delivery began on {figures.day(first_day)}, before the deal's date. The quantity "
            "is spread over the days before it too. If that is wrong, correct the date or delivery."
        )
    return found


def _history(config: Config, portfolio: Portfolio) -> History | None:
    try:
        with open_store(config.store) as db:
            reader = Reader(db, config.schedule.today())
            return reader.history(config.market_of(portfolio), portfolio)
    except DataError:  # There is no store yet, or it awaits an ingest in the market's new unit.
        return None


def _check_price(
    terms: Terms, known: tuple[float, date] | None, market: Market, found: Review
) -> None:
    def told(price: float) -> str:
        return figures.price(price, market.currency, market.unit)

    if known is None:
        found.notes.append("There is no market price of that date to check its price against.")
        if terms.price <= 0 and not terms.is_indexed:
            found.doubts.append(f"The price is {told(terms.price)}. A sale has a positive one too.")
        return
    level, day = known
    beside = f"the market was at about {figures.rough_price(level, market.currency)} on {day}"
    if level <= 0:  # No ratio tells a slip here.
        found.notes.append(f"Its price was not checked, since {beside}.")
    elif terms.is_indexed and abs(terms.price) > level / _FAR:
        found.doubts.append(
            f"{told(terms.price)} would be paid on top of the index, and {beside}. Give only the "
            "premium."
        )
    elif not terms.is_indexed and not level / _FAR <= terms.price <= level * _FAR:
        found.doubts.append(
            f"The price is {told(terms.price)}, but {beside}. Check the decimal point and the unit."
        )


def _check_quantity(
    terms: Terms, demand: float | None, portfolio: Portfolio, found: Review
) -> None:
    if not demand:
        found.notes.append("There is no demand to check its quantity against.")
        return
    size = abs(terms.quantity)
    told = figures.quantity(size, terms.unit, exact=True)
    usual = f"the {figures.estimate(demand, 2)} that {portfolio.name} usually takes in those days"
    if size > _FAR * demand + sum(each.capacity for each in portfolio.storage):
        found.doubts.append(
            f"{told} is {figures.estimate(size / demand, 2)} times {usual}. Check the zeros, the "
            "unit and the delivery."
        )
    elif size < LEAST_SHARE * demand:
        found.notes.append(
            f"Check the quantity: {told} is next to nothing beside {usual}. If it is a rate or "
            "lots, correct it and give that unit."
        )
    else:
        found.notes.append(f"It is about {figures.estimate(100 * size / demand, 2)}% of {usual}.")


def _market_price(
    history: History, contract: Contract, portfolio: Portfolio
) -> tuple[float, date] | None:
    """Only roughly: a contract that is not quoted takes the price of those that are."""
    basis = portfolio.basis_for(contract.months[0]) or 0.0
    days, spot_days = history.column("futures", "trade_date"), history.column("spot", "flow_date")
    if len(spot_days) and not (contract.is_whole_months and len(days)):
        day = min(spot_days[-1].astype("M8[D]").item(), history.as_of)
        if (contract.first_day - history.as_of).days <= _SPOT_DAYS or not len(days):
            return float(likely_spot(history, contract).mean()) + basis, day
    if not len(days):
        return None
    curve = curve_on(history, day := days[-1].astype("M8[D]").item())
    implied = curve.implied(contract) or curve.implied(replace(contract, profile="base"))
    return (implied.price if implied else float(np.median([*curve.quotes.values()]))) + basis, day


def _usual_demand(history: History, contract: Contract) -> float | None:
    """By the last two years' same months, or else by whatever demand or forecast there is."""
    rows = history.demand.tail(730)
    if rows.empty:
        forecast = history.forecast
        is_total = forecast["flow_date"].isna()
        rows = forecast.assign(
            flow_date=forecast["flow_date"].fillna(forecast["delivery_month"]),
            quantity=forecast["quantity"]
            / forecast["delivery_month"].dt.days_in_month.where(is_total, 1),
        )
    if rows.empty:
        return None
    daily = rows.groupby(rows["flow_date"].dt.month)["quantity"].mean()
    days = np.datetime64(contract.first_day) + np.arange(contract.days)
    months = days.astype("M8[M]").astype(int) % 12 + 1
    return float(daily.reindex(months).fillna(daily.mean()).sum())
