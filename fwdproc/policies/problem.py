"""Contracts that are decided together, and the later ones over the same days, as a programme."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from fwdproc.calibration.statistics.days import Days, day_number
from fwdproc.caution import Caution, weak
from fwdproc.config.mandate import Mandate
from fwdproc.errors import PlanError
from fwdproc.market.products import Window
from fwdproc.model.arrays import FloatArray, Mask, floats
from fwdproc.model.cheapest import cheapest
from fwdproc.model.imbalance import ImbalanceCost, Need, Spreads
from fwdproc.model.programme import Cell, Constraint, Convex, Offer, Parabola, Programme
from fwdproc.model.storage.leeway import Leeway, WithStore
from fwdproc.policies.known import Exposure, Known
from fwdproc.policies.limits import Limits
from fwdproc.policies.product_prices import Price
from fwdproc.policies.rules import Rules
from fwdproc.portfolio.position import DUST, Position

_NEWS = ndtri((np.arange(9) + 0.5) / 9)
_NEWS /= _NEWS.std()
"""Nine equally likely turns that the forecast may take before a later block is dealt."""
_SKETCHY, _ROUGH, _FAIR = 1e-5, 1e-7, 1e-9
"""The programme's tolerance for a chart; with those turns, themselves coarser; over a horizon."""
_RELUCTANCE = 1e-8
"""Added to today's costs, so that of two equally cheap trades the later one is made."""
_EVENNESS = 1e-4
"""The same, under a cap, for the last unit of a month's demand bought early, and nothing for the
first. Months are near substitutes there, and without it the orders would flit between them."""
_UNQUOTED = 1e-4
"""Added for an early trade at an indicative price, so that a quoted one as cheap comes first."""
_NEVER = np.iinfo(np.int32).max


class Solution(NamedTuple):
    trades: list[float]
    """A quantity for each due contract."""
    cost: float
    """The expected dealing cost from today on."""


class _Part(NamedTuple):
    """One month of a problem. Arrays end in an axis of periods."""

    exposure: Exposure
    held: FloatArray
    due: FloatArray
    """What one unit of each contract delivers."""
    blocks: FloatArray
    leeways: list[tuple[Mask, Leeway]]
    """The periods in which a store may take or give, and how it would."""


@dataclass(frozen=True)
class Problem:
    known: Known
    position: Position
    today: date
    exposures: Sequence[Exposure]
    due: Sequence[Window]
    later: Sequence[Window]
    rules: Rules
    mandate: Mandate | None = None
    is_horizon: bool = False
    """Whether it holds every contract that the mandate may need, and so also the cap."""
    in_lots: bool = True
    is_sketch: bool = False
    """Whether a rough answer will do, as for a chart."""

    @property
    def is_near(self) -> bool:
        return any(each.product.is_short for each in self.due)

    @cached_property
    def prices(self) -> list[Price]:
        return [self.known.price(window) for window in self.due]

    @cached_property
    def costs(self) -> list[float]:
        return [self.known.cost_on(self.today, window) for window in self.due]

    @property
    def cautions(self) -> list[Caution]:
        """Those that are not a month's own."""
        said = [each for exposure in self.exposures for each in exposure.cautions]
        if self.later and not self.is_horizon and (why := self.known.why_nothing_is_learnt):
            text = "Later trades are planned as if the forecast will be no better by then."
            said.append(weak(f"{text} {why}"))
        return said

    @property
    def has_storage(self) -> bool:
        """Whether a store may take or give on any of its days."""
        return self.known.storage is not None and any(part.leeways for part in self._parts)

    @property
    def all_at_spot(self) -> float:
        """The expected dealing cost with nothing held and nothing bought."""
        return self.known.costs.shortfall * sum(each.need.value.sum() for each in self.exposures)

    def under(self, rules: Rules, mandate: Mandate | None, *, in_lots: bool) -> "Problem":
        """Itself, with the answer that it has found, where that changes nothing."""
        is_rounded_alike = in_lots == self.in_lots or not any(map(self._own_lot, self.due))
        if is_rounded_alike and (rules, mandate) == (self.rules, self.mandate):
            return self
        return replace(self, rules=rules, mandate=mandate, in_lots=in_lots)

    def cheapest(self) -> Solution:
        return self._cheapest

    @cached_property
    def _cheapest(self) -> Solution:
        # Far out, next to nothing is learnt between the dates of strips and months.
        news = _NEWS[:0] if not self._blocks else np.zeros(1) if self.is_horizon else _NEWS
        due = map(self._offer, range(len(self.due)))
        later = [self._later_offer(index, 1 / len(news)) for index in range(len(self._blocks))]
        offers = [*due, *later * len(news)]
        cells = [cell for part in self._parts for cell in self._cells(part, news)]
        return self._solved(offers, cells, list(self._evening(len(offers))))

    def nearest_to_forecast(self, *, in_layers: bool) -> Solution:
        """The quantities whose delivery fits the forecast best, by least squares.

        A strip that is bought `in_layers` fits its lowest month, and leaves the rest to the months.
        """
        size = max(float(each.forecast.max()) for each in self.exposures) or 1.0
        price = max(float(np.abs(each.price).max()) for each in self.exposures) or 1.0
        gaps = [
            (part, at, float((part.exposure.forecast - part.held)[at].mean()))
            for part in self._parts
            for at in _alike(part.due > 0)
        ]
        kinds = [(part.due[:, at][:, 0] > 0).tolist() for part, at, _ in gaps]
        cells = []
        for (part, at, gap), kind in zip(gaps, kinds, strict=True):
            if in_layers:
                gap = min(each[2] for each, its in zip(gaps, kinds, strict=True) if its == kind)
            misfit = Parabola(gap, price * at.sum() / size, size)
            cells.append(Cell(misfit, part.due[:, at].mean(axis=1), _least(part.held[at])))
        cost = _RELUCTANCE * price
        selling = cost if self.rules.allow_selling else None
        return self._solved([Offer(cost, selling, self._lot(each)) for each in self.due], cells, [])

    def _solved(self, offers: list[Offer], cells: list[Cell], ties: list[Cell]) -> Solution:
        constraints: list[Constraint] = []
        cap = None
        if self.due:
            mids = floats([price.mid for price in self.prices])
            limits = Limits(
                self.known, self.position, self.today, mids, floats(self.costs), self.is_horizon
            )
            for exposure, _, due, *_ in self._parts:
                shares = due.sum(axis=1)
                constraints += limits.of_rules(self.rules, exposure, shares, is_near=self.is_near)
                if self.mandate and not self.is_near:
                    constraints += limits.of_cover(self.mandate, exposure, shares)
            if self.mandate:
                constraints += limits.of_trading(self.mandate)
                cap = limits.cap(self.mandate, self.due)
        tolerance = _FAIR if self.is_horizon else _ROUGH if self._blocks else Programme.tolerance
        tolerance = _SKETCHY if self.is_sketch else tolerance
        seconds = self.known.portfolio.solver_seconds
        try:
            trades = cheapest(Programme(offers, cells + ties, constraints, cap, tolerance, seconds))
        except PlanError as why:
            names = [each.contract.name for each in self.due]
            which = (
                " or ".join(names) if len(names) <= 2 else f"{names[0]} or those that go with it"
            )
            raise PlanError(f"There is no order for {which}. {why}") from None
        dust = 100 * DUST * sum(float(each.expected_demand.sum()) for each in self.exposures)
        ours = [trade if abs(trade) > dust else 0.0 for trade in trades[: len(self.due)].tolist()]
        return Solution(ours, Programme(offers, cells).cost(trades))

    @cached_property
    def _parts(self) -> list[_Part]:
        def columns(exposure: Exposure, windows: Sequence[Window]) -> FloatArray:
            grid = exposure.grid
            found = [grid.delivery(each.contract, each.product.per) for each in windows]
            return floats(found).reshape(len(windows), grid.size)

        storage = self.known.storage
        return [
            _Part(
                e,
                self.position.on(e.grid),
                columns(e, self.due),
                columns(e, self._blocks),
                storage.leeways(e.grid.span) if storage else [],
            )
            for e in self.exposures
        ]

    @cached_property
    def _single_days(self) -> list[Window]:
        """Later contracts for one period, whose worth has a closed form."""
        return list(filter(self._is_one_period, self.later))

    @cached_property
    def _blocks(self) -> list[Window]:
        """The other later ones. Each is chosen anew for every turn that the forecast may take."""
        return [each for each in self.later if not self._is_one_period(each)]

    def _is_one_period(self, window: Window) -> bool:
        return self.known.market.resolution == window.product.period

    def _offer(self, index: int) -> Offer:
        window, premium = self.due[index], self.prices[index].premium
        cost = self._per_unit(window, self.costs[index], [p.due[index] for p in self._parts])
        cost += _RELUCTANCE * abs(self.prices[index].mid)
        if self.prices[index].is_indicative and window.decision_date > self.today:
            cost += _UNQUOTED * abs(self.prices[index].mid)
        # A quote off the curve counts against a trade, but is never taken for a gain.
        selling = cost + max(-premium, 0) if self.rules.allow_selling else None
        return Offer(cost + max(premium, 0), selling, self._lot(window))

    def _later_offer(self, index: int, likelihood: float) -> Offer:
        window, columns = self._blocks[index], [part.blocks[index] for part in self._parts]
        cost = likelihood * self._per_unit(window, self.known.cost(window.product), columns)
        return Offer(cost, cost if self.rules.allow_selling else None)

    def _per_unit(self, window: Window, cost: float, columns: Sequence[FloatArray]) -> float:
        """At the prices that imbalance is weighed by, so that equal costs tie exactly."""
        if self.known.costs.shortfall and not cost + self.known.costs.surplus:
            raise PlanError(
                f'The plan is unbounded: "{window.product.name}" costs nothing to deal and a '
                "surplus loses nothing, so more is always better. Set its `cost`, or "
                "`surplus_cost`, above zero."
            )
        prices = (each.price @ column for each, column in zip(self.exposures, columns, strict=True))
        return cost * abs(float(sum(prices)))

    def _lot(self, window: Window) -> float | None:
        return self._own_lot(window) if self.in_lots else None

    def _own_lot(self, window: Window) -> float | None:
        lot = window.lot(self.known.market.unit)
        if window.product.is_flat_month:
            lot = self.rules.in_lots_of(lot).lot_size
        return lot

    def _cells(self, part: _Part, news: FloatArray) -> Iterator[Cell]:
        exposure, costs = part.exposure, self.known.costs
        spot = later = Spreads(costs.shortfall, costs.surplus)
        if self._single_days:
            cost = self.known.cost(self._single_days[0].product)
            later = Spreads(cost, cost if self.rules.allow_selling else costs.surplus)
        by_day = _first_dates(exposure, self._single_days)
        by_block = _first_dates(exposure, self._blocks if len(news) > 1 else [])
        by_day_learnt = self._learnt(exposure, by_day)
        first_learnt = self._learnt(exposure, by_block)
        then_learnt = np.sqrt(np.maximum(by_day_learnt**2 - first_learnt**2, 0))

        def cost_of(at: Mask, need: Need, learnt: FloatArray) -> Convex:
            again = later if by_day[at][0] < _NEVER else spot
            cost = ImbalanceCost.before_trading_again(need, part.held[at], spot, again, learnt[at])
            for days, leeway in part.leeways:
                if days[at][0]:
                    spreads = Spreads(*map(min, again, spot))
                    return WithStore(cost, leeway, spreads, float(need.weights.sum()))
            return cost

        marks = [part.due > 0, part.blocks > 0, by_day < _NEVER, exposure.grid.is_odd]
        for at in _alike(np.vstack([*marks, *(days for days, _ in part.leeways)])):
            due, blocks = part.due[:, at].mean(axis=1), part.blocks[:, at].mean(axis=1)
            need, least = exposure.need.during(at), _least(part.held[at])
            if not blocks.any():
                delivery = np.append(due, np.zeros(len(news) * len(blocks)))
                yield Cell(cost_of(at, need, by_day_learnt), delivery, least)
                continue
            for turn, heard in zip(np.eye(len(news)), news, strict=True):
                then = cost_of(at, need.given(heard, first_learnt[at]), then_learnt)
                yield Cell(then, np.append(due, np.outer(turn, blocks)), least, 1 / len(news))

    def _learnt(self, exposure: Exposure, by: Days) -> FloatArray:
        is_later = by < _NEVER
        return self.known.learnt(exposure, by * is_later) if is_later.any() else np.zeros(len(by))

    def _evening(self, offers: int) -> Iterator[Cell]:
        if not (self.is_horizon and self.mandate and self.mandate.max_shortfall is not None):
            return
        is_early = floats([each.decision_date > self.today for each in self.due])
        for exposure, held, due, *_ in self._parts:
            if size := float(exposure.expected_demand.mean()):
                steepness = _EVENNESS * float(np.abs(exposure.price).sum()) / size
                delivery = np.pad(due.mean(axis=1) * is_early, (0, offers - len(self.due)))
                yield Cell(Parabola(0.0, steepness, 2 * size), delivery, -float(np.abs(held).max()))


def _alike(marks: Mask) -> list[Mask]:
    """The sets of periods that have the same column of marks."""
    if marks.shape[1] == 1:
        return [np.ones(1, bool)]
    packed = np.ascontiguousarray(np.packbits(marks, axis=0).T)
    kinds, numbers = np.unique(packed.view(f"V{packed.shape[1]}").ravel(), return_inverse=True)
    return [numbers == number for number in range(len(kinds))]


def _least(held: FloatArray) -> float:
    """No sale may leave a period short of nothing."""
    return -max(float(held.min()), 0.0)


def _first_dates(exposure: Exposure, windows: Sequence[Window]) -> Days:
    """For each period, the first day on which one of these that covers its day is decided."""
    dates = np.full(exposure.grid.size, _NEVER)
    for window in windows:
        if window.contract.overlaps(exposure.grid.span):
            at = exposure.grid.periods_of(window.contract.first_day, window.contract.last_day)
            dates[at] = np.minimum(dates[at], day_number(window.decision_date))
    return dates
