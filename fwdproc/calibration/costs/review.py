"""The evidence on each cost, and what the reader should know of it beside the configuration."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

import numpy as np

from fwdproc.calibration.costs import deals
from fwdproc.calibration.costs.imbalance import Imbalance, Side, has_one_price, measure_imbalance
from fwdproc.calibration.costs.in_use import (
    Setting,
    forward_cost,
    forward_setting,
    last_product,
    spot_settings,
)
from fwdproc.calibration.costs.quotes import WIDEST, Quotes
from fwdproc.calibration.costs.sample import HALF_LIFE_DAYS, Sample
from fwdproc.calibration.estimate import Estimate, Parameter
from fwdproc.calibration.statistics.days import day_date
from fwdproc.calibration.statistics.evidence import Measured
from fwdproc.caution import Caution, check, note, weak
from fwdproc.config import Market, Portfolio
from fwdproc.config.products import ProductTerms
from fwdproc.errors import DataError
from fwdproc.store import History

_Found = Iterator[Estimate | Caution]

_SIDES = {
    "shortfall": Parameter("spot_cost", "Cost of a shortfall"),
    "surplus": Parameter("surplus_cost", "Cost of a surplus"),
}
_FORWARD_COST = Parameter("forward_cost", "Quoted cost")
_COST = Parameter("cost", "Quoted cost")
_PAID_COST = Parameter("paid_cost", "Cost paid")

_RECENT = f"with any fee, weighted by price, and by age with a half-life of {HALF_LIFE_DAYS} days"
_FROM_QUOTES = f"Half the bid-ask spread over the mid, {_RECENT}."
_FROM_DEALS = (
    "Your fixed-price deals of the last two years against that day's settlement plus basis, with "
    "any fee, weighted by value."
)

_MATERIAL_SHARE = 0.25
"""Of the larger of two costs. A report's sensitivities try each cost this much higher and lower."""
_MATERIAL_GAP = 0.001
"""Of the price. Less is a few ticks, and about what unstated fees come to."""
_STALE_DAYS = 45
"""Operators publish by the month at the slowest, a week or two after its end."""
_ONE_DAYS_SHARE = 1 / 3
"""Of all the cost. Britain's dearest day of 2020 to 2025 never had more than 22%."""
_DISTANCES = (1, 2, 3)
"""Beyond the third day or contract, screens seldom show both sides."""


class _Finding(NamedTuple):
    """A measured cost that bears on a setting."""

    subject: str
    source: str
    sample: Sample
    measured: Measured

    def estimate(self, parameter: Parameter, method: str) -> Estimate:
        value, interval = self.measured.value, self.measured.interval
        return parameter.estimated(value, interval, self.sample.size, method)

    @property
    def statement(self) -> str:
        low, high = map(_percent, self.measured.interval)
        return (
            f"{self.source} to {day_date(self.sample.days[-1])} put the cost of {self.subject} at "
            f"{_percent(self.measured.value)} (95% interval {low} to {high})"
        )

    def contradicts(self, cost: float) -> bool:
        """No cost counts as less than nil, so nil is not contradicted by a gain."""
        low, high, value = np.maximum([*self.measured.interval, self.measured.value], 0)
        material = max(_MATERIAL_GAP, _MATERIAL_SHARE * max(cost, value))
        return not low <= cost <= high and abs(value - cost) > material


def evidence(
    history: History, market: Market, portfolio: Portfolio
) -> tuple[list[Estimate], list[Caution]]:
    """Every cost that the data can measure, whether or not the configuration asks for it."""
    found = [
        *_about_imbalance(history, market, portfolio),
        *_about_products(history, market, portfolio),
        *_about_fees(market, portfolio),
    ]
    estimates = [each for each in found if isinstance(each, Estimate)]
    return estimates, list(dict.fromkeys(each for each in found if isinstance(each, Caution)))


def _about_imbalance(history: History, market: Market, portfolio: Portfolio) -> _Found:
    if not history.column("imbalance", "flow_date").size:
        return
    last_cost = _in_use(history, market, portfolio, last_product(market, portfolio)) or 0.0
    settings = spot_settings(market)
    if market.surplus_cost is None:
        settings["surplus"] = Setting("surplus_cost, which follows spot_cost,", market.spot_cost)
    if has_one_price(history) and any(each.is_measured for each in settings.values()):
        yield check(
            "Imbalance is settled at one price, so being out of balance measures as nearly free, "
            "and the orders may leave much of the load to it. If your contract or the market's "
            "rules require you to balance, type spot_cost."
        )
    for side, cost in measure_imbalance(history, market, last_cost).items():
        finding = _Finding(f"a {side}", "Imbalance prices", cost.sample, cost.measured)
        yield finding.estimate(_SIDES[side], _imbalance_method(side, cost))
        yield from _beside(settings[side], finding, history.as_of, "imbalance")
        if cost.against_spot:
            yield note(
                f"The imbalance prices of {_count(cost.against_spot, 'day')} have no index, and "
                "are measured against the spot price."
            )
        paid = np.abs(cost.sample.paid)
        if paid.max() > _ONE_DAYS_SHARE * paid.sum():
            yield (check if settings[side].is_measured else note)(
                f"One day, {day_date(cost.sample.days[paid.argmax()])}, makes up "
                f"{paid.max() / paid.sum():.0%} of the measured cost of a {side}. Check its "
                "imbalance prices."
            )


def _imbalance_method(side: Side, cost: Imbalance) -> str:
    price, state = (
        ("buy price over", "short") if side == "shortfall" else ("sell price under", "long")
    )
    method = f"The imbalance {price} the index, {_RECENT}"
    if _percent(cost.measured.value) == _percent(cost.plain):
        return f"{method}; the days when you are {state} are not shown to differ from the rest."
    return (
        f"{method}, on the days when you are {state}; over all days it is {_percent(cost.plain)}."
    )


def _about_products(history: History, market: Market, portfolio: Portfolio) -> _Found:
    traded = _traded(market, portfolio)
    if any(np.isfinite(history.column("futures", side)).any() for side in ("bid", "ask")):
        for terms in _with_month(market):
            name, fee = _name(market, terms), market.fee_of(terms)
            product = market.product_on(terms, name, portfolio.lead_days)
            quotes = Quotes.of(history, product, history.as_of)
            bought, setting = quotes.as_bought(), forward_setting(market, terms)
            if sample := bought.sample(fee):
                finding = _Finding(f'"{name}"', "Bids and asks", sample, sample.measure())
                parameter = _FORWARD_COST if terms.is_flat_month else _COST
                yield finding.estimate(parameter.of(f"{name}, when bought"), _FROM_QUOTES)
                if name in traded:
                    yield from _beside(setting, finding, history.as_of, "quotes")
            yield from _by_distance(quotes, bought, fee)
            if name in traded:
                yield from _about_quotes(bought, setting)

    for paid in deals.measure_deals(history, market, portfolio):
        name = _name(market, paid.terms)
        in_use = _in_use(history, market, portfolio, name) if name in traded else None
        yield from _about_deals(paid, name, forward_setting(market, paid.terms), in_use)


def _by_distance(quotes: Quotes, bought: Quotes, fee: float) -> Iterator[Estimate]:
    product = quotes.product
    unit = "day" if product.is_short else product.period
    for distance in _DISTANCES:
        is_as_bought = set(bought.ahead.tolist()) == {distance}
        if not is_as_bought and (sample := quotes.only(quotes.ahead == distance).sample(fee)):
            cost = sample.measure()
            when = f"{product.name}, {_count(distance, unit)} ahead"
            yield _COST.of(when).estimated(cost.value, cost.interval, sample.size, _FROM_QUOTES)


def _about_quotes(quotes: Quotes, setting: Setting) -> Iterator[Caution]:
    name, good = quotes.product.name, quotes.two_sided()
    faults = {fault: rows for fault, rows in quotes.faults().items() if rows.any()}
    if faults:
        counts = ", ".join(f"{rows.sum():,} {fault}" for fault, rows in faults.items())
        places = np.flatnonzero(np.any(list(faults.values()), axis=0))
        yield note(
            f'Quotes left out of the cost of "{name}": {counts}. The latest is for '
            f"{quotes.describe(places[-1])}."
        )
    if not good.traded.size:
        return
    if (wide := np.flatnonzero(good.dealt_half_spreads() < good.half_spreads)).size:
        yield note(
            f'In the cost of "{name}", a spread counts as at most {WIDEST} times the usual. That '
            f"cuts {_count(wide.size, 'quote')}, most lately for {good.describe(wide[-1])}."
        )
    since_first = np.count_nonzero(quotes.traded >= good.traded[0])
    if setting.is_measured and 2 * good.traded.size < since_first:
        yield weak(
            f'Only {good.traded.size:,} of {since_first:,} prices for "{name}" have a bid and an '
            "ask. Dealing on the other days is likely to cost more than is measured."
        )


def _about_deals(paid: deals.Paid, name: str, setting: Setting, in_use: float | None) -> _Found:
    finding = _Finding(f'"{name}"', "Your deals", paid.sample, paid.sample.measure())
    yield finding.estimate(_PAID_COST.of(name), _FROM_DEALS)
    if in_use is not None and finding.contradicts(in_use):
        yield check(
            f"{finding.statement}, but {setting.key} {'measures' if setting.is_measured else 'is'} "
            f"{_percent(in_use)}. Check the deals' dates and the portfolio's basis; if they are "
            "right, type what you pay."
        )
    for count, why in (
        (paid.unpriced, "with no settlement that day, or no basis"),
        (paid.far_off, f"over {deals.FARTHEST:.0%} from that day's settlement"),
    ):
        if count:
            yield note(f'The cost paid for "{name}" leaves out {_count(count, "deal")} {why}.')


def _beside(setting: Setting, finding: _Finding, as_of: date, word: str) -> Iterator[Caution]:
    """`word` is the setting that would have the cost measured."""
    cost, newest = finding.measured, day_date(finding.sample.days[-1])
    if (age := (as_of - newest).days) > _STALE_DAYS:
        yield (weak if setting.is_measured else note)(
            f"The measured cost of {finding.subject} rests on {finding.source.lower()} that end on "
            f"{newest}, {age:,} days ago. Load newer ones."
        )
    if not isinstance(setting.value, str):
        if finding.contradicts(setting.value):
            yield check(
                f"{finding.statement}, but {setting.key} is {_percent(setting.value)}. The orders "
                f'rest on it: correct it, state your fees, or set it to "{word}".'
            )
    elif cost.value < 0:
        yield check(
            f"{finding.statement}. That is a gain, which the orders do not count on: they take the "
            "cost as nil. Check that the buy and sell prices are not swapped, or type a cost."
        )
    elif cost.margin > max(cost.value / 2, _MATERIAL_GAP):
        yield weak(f"{finding.statement}. The orders rest on that, and it is uncertain.")


def _about_fees(market: Market, portfolio: Portfolio) -> Iterator[Caution]:
    with_fees = [*spot_settings(market).values()] if market.spot_fee else []
    for terms in _traded(market, portfolio).values():
        if market.fee_of(terms):
            with_fees.append(forward_setting(market, terms))
    if keys := list(dict.fromkeys(each.key for each in with_fees if not each.is_measured)):
        yield note(f"A typed cost includes its fees, so none is added to {' or '.join(keys)}.")


def _in_use(history: History, market: Market, portfolio: Portfolio, name: str) -> float | None:
    """None where it is to be measured and cannot be, which is for `costs_on` to refuse."""
    try:
        return forward_cost(
            history, market, portfolio, name, market.terms(name) or market.flat_month
        )
    except DataError:
        return None


def _traded(market: Market, portfolio: Portfolio) -> dict[str, ProductTerms]:
    """The flat month is always among them, since every report values it."""
    listed = [market.terms(name) for name in portfolio.products]
    chosen = (each for each in _with_month(market) if each.is_flat_month or each in listed)
    return {_name(market, each): each for each in chosen}


def _with_month(market: Market) -> list[ProductTerms]:
    return [market.flat_month, *(e for e in market.products.values() if not e.is_flat_month)]


def _name(market: Market, terms: ProductTerms) -> str:
    """Its table's, or for a product that has none, what a table would be called."""
    usual = terms.period if terms.profile == "base" else f"{terms.profile}_{terms.period}"
    if usual in market.products:  # then that table is this one, or has taken its name
        usual = f"{terms.profile} {terms.period}"
    return next((name for name, each in market.products.items() if each is terms), usual)


def _percent(fraction: float) -> str:
    return f"{round(100 * fraction, 3 if abs(fraction) < 0.001 else 2) + 0.0:g}%"


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
