"""The forward price that a decision rests on."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import islice

import numpy as np
import pandas as pd

from fwdproc.caution import Caution, check, weak
from fwdproc.config import Market, Portfolio
from fwdproc.config.operations import Freshness
from fwdproc.errors import DataError
from fwdproc.market.contracts import Contract
from fwdproc.market.curve import ForwardCurve, Implied
from fwdproc.market.months import Month
from fwdproc.policies.freshness import price_age
from fwdproc.record import Record
from fwdproc.store import History
from fwdproc.store.contracts import contracts_of

# Real markets seldom cross these; a slipped decimal point or a wrong unit nearly always does.
_SUSPECT_JUMP = 1.6
_SUSPECT_GAP_TO_SPOT = 3.0
_SPOT_DAYS = 30
"""Enough for a median to pass over a cold snap."""
_FORTNIGHT = 14
_CURVE_MONTHS = 36
_MONTH = pd.Timedelta(days=27)
"""From the first day of the shortest month to its last."""


class SpotPrice(Record):
    flow_date: date
    price: float
    """At the hub."""


class CurvePoint(Record):
    delivery_month: Month
    price: float
    """At the hub."""
    month_ago: float | None
    is_indicative: bool = False


@dataclass(frozen=True)
class Quote:
    hub_price: float
    basis: float
    trade_date: date
    cautions: list[Caution]
    is_indicative: bool = False
    """Whether it is the curve's price for a month that has no recent quote of its own."""

    @property
    def price(self) -> float:
        return self.hub_price + self.basis


def quote(
    history: History, month: Month, portfolio: Portfolio, market: Market, limits: Freshness
) -> Quote:
    """The month's newest settlement, or failing that the curve's price, with every doubt."""
    subject = f"futures price for {month.name}"
    settled = _settled(history, month)
    prices = settled
    if settled.empty or price_age(_last_day(settled), history.as_of, market, limits).is_too_old:
        implied = _indicative(history, month)
        if len(implied) and (settled.empty or _last_day(implied) > _last_day(settled)):
            prices, subject = implied, f"indicative price for {month.name}"
    if prices.empty:
        raise DataError(
            f"No {subject} was known on {history.as_of}. Load that contract's settlements."
        )
    trade_date = _last_day(prices)
    age = price_age(trade_date, history.as_of, market, limits)
    if age.is_too_old:
        raise DataError(age.refusal(subject))

    curve, contract = curve_on(history, trade_date), Contract.of_months(month)
    # A month's own settlement stands whatever the others say. An indicative price is made of them.
    source = None if prices is settled else curve.implied(contract)
    rank, around = (check, source.sources) if source else (weak, [contract])
    cautions = [
        *_doubts(prices, history.spot, subject),
        *map(rank, contradictions(curve, around, trade_date)),
    ]
    if source:
        cautions.append(_how_implied(source, month))
    if age.is_stale:
        cautions.append(weak(age.warning(subject)))
    basis = portfolio.basis_for(month)
    if basis is None:
        cautions.append(
            weak(f"The basis setting has no entry for {month.name}, so the hub's price is used.")
        )
    price = float(prices["price"].iloc[-1])
    return Quote(price, basis or 0.0, trade_date, cautions, is_indicative=prices is not settled)


def newest_spot(history: History) -> SpotPrice | None:
    if history.spot.empty:
        return None
    newest = history.spot.iloc[-1]
    return SpotPrice(flow_date=newest["flow_date"].date(), price=newest["price"])


def forward_curve(history: History, market: Market) -> list[CurvePoint]:
    """The open months at the newest settlement, beside their own settlements a month before it."""
    quotes, futures = history.quotes, history.futures
    days = quotes["trade_date"][~(quotes["delivery_end"] - quotes["delivery_start"] < _MONTH)]
    if days.empty:
        return []
    newest = days.iloc[-1]
    now, curve = _settlements(futures, newest), curve_on(history, newest.date())
    before = _settlements(futures, newest - timedelta(days=30))
    front = market.trading.front_month(history.as_of)
    points = []
    for month in front.through(front + (_CURVE_MONTHS - 1)):
        implied = None if month in now else curve.implied(Contract.of_months(month))
        if implied or month in now:
            points.append(
                CurvePoint(
                    delivery_month=month,
                    price=implied.price if implied else now[month],
                    month_ago=before.get(month),
                    is_indicative=implied is not None,
                )
            )
    return points


def _settled(history: History, month: Month) -> pd.DataFrame:
    futures = history.futures
    return futures[futures["delivery_month"] == np.datetime64(month.first_day)]


def _indicative(history: History, month: Month) -> pd.DataFrame:
    """The curve's price on the last two days that give one, so that a jump can be seen."""
    quotes, contract = history.quotes, Contract.of_months(month)
    is_over_it = (quotes["delivery_start"] <= np.datetime64(month.last_day)) & (
        quotes["delivery_end"] >= np.datetime64(month.first_day)
    )
    days = quotes["trade_date"][is_over_it & (quotes["profile"] == "base")].drop_duplicates()
    curves = ((day, curve_on(history, day.date()).implied(contract)) for day in days[::-1])
    found = list(islice(((day, implied.price) for day, implied in curves if implied), 2))
    return pd.DataFrame(found[::-1], columns=["trade_date", "price"])


def curve_on(history: History, day: date) -> ForwardCurve:
    """Of one day's quotes alone, since those of two days differ by the market's move as well."""
    quotes = history.quotes
    quotes = quotes[quotes["trade_date"].to_numpy() == np.datetime64(day)]
    prices = dict(zip(contracts_of(quotes), quotes["price"], strict=True))
    return ForwardCurve(prices, history.clock)


def _last_day(prices: pd.DataFrame) -> date:
    day: date = prices["trade_date"].iloc[-1].date()
    return day


def _how_implied(implied: Implied, month: Month) -> Caution:
    sources = " and ".join(each.name for each in implied.sources[:2])
    text = f"The price for {month.name} is indicative: it has no recent quote, so it is"
    if implied.is_determined:
        return weak(
            f"{text} what the other quotes leave of {sources}. Get a quote before you trade."
        )
    return check(
        f"{text} a flat share of {sources}, with no allowance for the season. Get a quote before "
        "you trade."
    )


def contradictions(curve: ForwardCurve, around: list[Contract], day: date) -> Iterator[str]:
    for each in curve.contradictions():
        if any(map(each.contract.overlaps, around)):
            yield (
                f"The quotes of {day} contradict each other: {each.contract.name} is at "
                f"{each.quoted:g}, but those that overlap it imply {each.implied:.5g}. "
                "One may be stale or mistyped."
            )


def _doubts(contract: pd.DataFrame, spot: pd.DataFrame, subject: str) -> Iterator[Caution]:
    prices = contract["price"].to_numpy()
    price = prices[-1]
    if len(prices) > 1 and _far_apart(price, prices[-2], _SUSPECT_JUMP):
        yield check(
            f"The {subject} went from {prices[-2]:g} to {price:g} in one settlement. "
            "Check it before you trade."
        )
    elif not spot.empty and _far_apart(price, usual := _usual(spot), _SUSPECT_GAP_TO_SPOT):
        rough = float(f"{usual:.3g}")
        gap = f"The {subject} is {price:g}, but spot has lately been about {rough:,.10g}."
        if _has_drifted_from_spot(contract, spot):
            yield weak(f"{gap} They agreed earlier, so this looks like a move in the market.")
        else:
            yield check(f"{gap} Check that both are in the same unit.")


def _has_drifted_from_spot(contract: pd.DataFrame, spot: pd.DataFrame) -> bool:
    """A wrong unit is there from the start, or comes in one step. A market gets there by many."""
    newer = contract["price"].iloc[-1]
    for day, price in zip(contract["trade_date"][::-1], contract["price"][::-1], strict=True):
        then = spot.iloc[: spot["flow_date"].searchsorted(day, side="right")]
        if then.empty or _far_apart(price, newer, _SUSPECT_JUMP):
            return False
        if not _far_apart(price, _usual(then), _SUSPECT_JUMP):
            return not _has_a_lasting_jump(spot["price"].iloc[max(len(then) - 2 * _SPOT_DAYS, 0) :])
        newer = price
    return False


def _has_a_lasting_jump(prices: "pd.Series[float]") -> bool:
    """Whether every price in the fortnight after some night is far from every one before it."""
    fortnights = prices.abs().rolling(_FORTNIGHT)
    low, high = fortnights.min(), fortnights.max()
    has_risen = low > _SUSPECT_JUMP * high.shift(_FORTNIGHT)
    return bool((has_risen | (_SUSPECT_JUMP * high < low.shift(_FORTNIGHT))).any())


def _usual(spot: pd.DataFrame) -> float:
    return float(np.median(spot["price"].to_numpy()[-_SPOT_DAYS:]))


def _settlements(futures: pd.DataFrame, day: pd.Timestamp) -> dict[Month, float]:
    """Each contract's last price in the week up to `day`."""
    week = futures[futures["trade_date"].between(day - timedelta(days=6), day)]
    months = map(Month.of, week["delivery_month"])
    return dict(sorted(dict(zip(months, week["price"], strict=True)).items()))


def _far_apart(one: float, other: float, factor: float) -> bool:
    return one * other < 0 or max(abs(one), abs(other)) > factor * min(abs(one), abs(other))
