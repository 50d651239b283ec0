"""Contracts that are decided together, and the later ones over the same days, as a programme."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from fwdproc.calibration.statistics.days import Days, day_number
from fwdproc.caution import Caution, weak
from fwdproc.errors import PlanError
from fwdproc.market.contracts import Contract
from fwdproc.market.products import Window
from fwdproc.model.arrays import FloatArray, Mask, floats
from fwdproc.model.imbalance import ImbalanceCost, Spreads
from fwdproc.model.programme import Cell, Constraint, Offer, Programme
from fwdproc.policies.known import Exposure, Known
from fwdproc.policies.product_prices import Price
from fwdproc.policies.rules import Rules
from fwdproc.portfolio.position import Position

_NEWS = ndtri((np.arange(9) + 0.5) / 9)
_NEWS /= _NEWS.std()
"""Nine equally likely turns that the forecast may take before a later block is dealt."""
_ROUGH = 1e-7
"""The programme's tolerance where it has those turns, which are coarser than this themselves."""
_RELUCTANCE = 1e-8
"""Added to today's costs, so that of two equally cheap trades the later one is made."""
_NEVER = np.iinfo(np.int32).max


class _Part(NamedTuple):
    """One month of a problem. Arrays end in an axis of periods."""

    exposure: Exposure
    held: FloatArray
    due: FloatArray
    """What one unit of each contract delivers."""
    blocks: FloatArray


@dataclass(frozen=True)
class Problem:
    known: Known
    position: Position
    span: Contract
    is_near: bool
    due: Sequence[Window]
    later: Sequence[Window]
    rules: Rules
    in_lots: bool = True

    @cached_property
    def prices(self) -> list[Price]:
        return [self.known.price(window) for window in self.due]

    @property
    def exposures(self) -> list[Exposure]:
        return [part.exposure for part in self._parts]

    @property
    def cautions(self) -> list[Caution]:
        """Those that are not a month's own."""
        if not (self.is_near or self.later):
            return []
        said = [each for exposure in self.exposures for each in exposure.cautions]
        if self.later and (why := self.known.why_nothing_is_learnt):
            said.append(
                weak(
                    f"Later trades are planned as if the forecast will be no better by then. {why}"
                )
            )
        return said

    @property
    def all_at_spot(self) -> float:
        """The expected dealing cost with nothing held and nothing bought."""
        return self.known.costs.shortfall * sum(each.need.value.sum() for each in self.exposures)

    def cheapest(self) -> tuple[FloatArray, float]:
        """A quantity for each due contract, and the expected dealing cost from today on."""
        turns = len(_NEWS) if self._blocks else 0
        later = [
            self._offer(index, window, later=True) for index, window in enumerate(self._blocks)
        ]
        programme = self._programme(
            [
                *(self._offer(index, window) for index, window in enumerate(self.due)),
                *later * turns,
            ],
            [cell for part in self._parts for cell in self._cells(part, turns)],
        )
        trades = programme.cheapest()
        return trades[: len(self.due)], programme.cost(trades)

    def nearest_to_forecast(self) -> FloatArray:
        """The quantities whose delivery fits the forecast best, by least squares."""
        size = max(float(each.forecast.max()) for each in self.exposures) or 1.0
        cells = [
            Cell(
                _Misfit(float((part.exposure.forecast - part.held)[at].mean()), at.sum(), size),
                part.due[:, at].mean(axis=1),
                _least(part.held[at]),
            )
            for part in self._parts
            for at in _alike(part.due > 0)
        ]
        selling = _RELUCTANCE if self.rules.allow_selling else None
        offers = [Offer(_RELUCTANCE, selling, self._lot(window)) for window in self.due]
        return self._programme(offers, cells).cheapest()

    def _programme(self, offers: Sequence[Offer], cells: Sequence[Cell]) -> Programme:
        padding = (0, len(offers) - len(self.due))
        constraints = [
            Constraint(np.pad(bought, padding), np.pad(sold, padding), most)
            for part in self._parts
            for bought, sold, most in self._constraints(part)
        ]
        tolerance = _ROUGH if self._blocks else Programme.tolerance
        return Programme(offers, cells, constraints, tolerance, self.known.portfolio.solver_seconds)

    @cached_property
    def _parts(self) -> list[_Part]:
        def columns(exposure: Exposure, windows: Sequence[Window]) -> FloatArray:
            grid = exposure.grid
            found = [grid.delivery(each.contract, each.product.per) for each in windows]
            return floats(found).reshape(len(windows), grid.size)

        return [
            _Part(e, self.position.on(e.grid), columns(e, self.due), columns(e, self._blocks))
            for e in self.known.exposures(self.span, is_near=self.is_near)
        ]

    @cached_property
    def _single_days(self) -> list[Window]:
        """Later contracts for one period, whose worth has a closed form."""
        is_daily = self.known.market.resolution == "day"
        return [each for each in self.later if is_daily and each.product.period == "day"]

    @cached_property
    def _blocks(self) -> list[Window]:
        """The other later ones. Each is chosen anew for every turn that the forecast may take."""
        is_daily = self.known.market.resolution == "day"
        return [each for each in self.later if not (is_daily and each.product.period == "day")]

    def _offer(self, index: int, window: Window, *, later: bool = False) -> Offer:
        costs, name, rate = self.known.costs, window.product.name, self.known.cost(window.product)
        if not rate + costs.surplus and costs.shortfall:
            raise PlanError(
                f'The plan is unbounded: "{name}" costs nothing to deal and a surplus loses '
                "nothing, so more is always better. Give its `cost`, or `surplus_cost`, above zero."
            )
        # All at the price that imbalance is weighed by, so that equal costs tie exactly.
        size = abs(
            sum(
                float(p.exposure.price @ (p.blocks if later else p.due)[index]) for p in self._parts
            )
        )
        if later:
            cost = rate * size / len(_NEWS)
            return Offer(cost, cost if self.rules.allow_selling else None)
        # A quote off the curve counts against a trade, but is never taken for a gain.
        cost, premium = (rate + _RELUCTANCE) * size, self.prices[index].premium
        selling = cost + max(-premium, 0) if self.rules.allow_selling else None
        return Offer(cost + max(premium, 0), selling, self._lot(window))

    def _lot(self, window: Window) -> float | None:
        lot = window.lot(self.known.market.unit)
        if window.product.is_flat_month:
            lot = self.rules.in_lots_of(lot).lot_size
        return lot if self.in_lots else None

    def _cells(self, part: _Part, turns: int) -> Iterator[Cell]:
        exposure, costs = part.exposure, self.known.costs
        spot, later = Spreads(costs.shortfall, costs.surplus), None
        by_day, by_block = (
            _first_dates(exposure, each) for each in (self._single_days, self._blocks)
        )
        learnt_by_day, learnt_by_block = (
            self.known.learnt(exposure, by) if (by < _NEVER).any() else np.zeros(len(by))
            for by in (by_day, np.where(by_block < _NEVER, np.minimum(by_block, by_day), _NEVER))
        )
        if self._single_days:
            cost = self.known.cost(self._single_days[0].product)
            later = Spreads(cost, cost if self.rules.allow_selling else costs.surplus)

        def cost_of(at: Mask, news: float | None) -> ImbalanceCost:
            need, still_to_learn = exposure.need.during(at), learnt_by_day[at]
            if news is not None:
                need = need.given(news, learnt_by_block[at])
                still_to_learn = np.sqrt(
                    np.maximum(still_to_learn**2 - learnt_by_block[at] ** 2, 0)
                )
            if later is None or by_day[at][0] == _NEVER:
                return ImbalanceCost.of(need, part.held[at], spot)
            return ImbalanceCost.before_trading_again(
                need, part.held[at], spot, later, still_to_learn
            )

        for at in _alike(np.vstack([part.due > 0, part.blocks > 0, by_day < _NEVER])):
            due, blocks = part.due[:, at].mean(axis=1), part.blocks[:, at].mean(axis=1)
            least = _least(part.held[at])
            if not blocks.any():
                yield Cell(cost_of(at, None), np.append(due, np.zeros(turns * len(blocks))), least)
                continue
            for turn, news in zip(np.eye(turns), _NEWS, strict=True):
                yield Cell(
                    cost_of(at, news), np.append(due, np.outer(turn, blocks)), least, 1 / turns
                )

    def _constraints(self, part: _Part) -> Iterator[Constraint]:
        rules, exposure = self.rules, part.exposure
        if not self.due or (rules.max_quantity is None and rules.budget is None):
            return
        held, shares = self.position.holding(exposure.month), part.due.sum(axis=1)
        if rules.max_quantity is not None:
            # A month's excess is not to be sold within a few of its days.
            must_sell = (
                rules.is_above_cap(held.quantity) and rules.allow_selling and not self.is_near
            )
            room = rules.max_quantity - held.quantity
            yield Constraint(shares, shares, room if must_sell else max(room, 0.0))
        if rules.budget is not None:
            mids = np.array([price.mid for price in self.prices])
            spreads = np.abs(mids) * [self.known.cost(w.product) for w in self.due]
            spent = held.expected_cost(float(exposure.price.mean()))
            yield Constraint(
                shares * np.maximum(mids + spreads, 0),
                shares * np.maximum(mids - spreads, 0),
                max(rules.budget - spent, 0.0),
            )


class _Misfit:
    """Half the squared gap to a target in each of some periods, over the load's size."""

    def __init__(self, target: float, periods: int, size: float) -> None:
        self._target, self._steepness = target, periods / size
        self.reach = (target - size, target + size)

    def cost(self, x: FloatArray) -> FloatArray:
        return self._steepness * (x - self._target) ** 2 / 2

    def slope(self, x: FloatArray) -> FloatArray:
        return self._steepness * (x - self._target)


def _alike(marks: Mask) -> list[Mask]:
    """The sets of periods that have the same column of marks."""
    numbers: dict[bytes, int] = {}
    kinds = np.array([numbers.setdefault(each.tobytes(), len(numbers)) for each in marks.T])
    return [kinds == number for number in range(len(numbers))]


def _least(held: FloatArray) -> float:
    """No sale may leave a period short of nothing."""
    return -max(float(held.min()), 0.0)


def _first_dates(exposure: Exposure, windows: Sequence[Window]) -> Days:
    """For each period, the first day on which one of these that covers its day is decided."""
    dates = np.full(exposure.grid.size, _NEVER)
    for window in windows:
        at = exposure.grid.periods_of(window.contract.first_day, window.contract.last_day)
        dates[at] = np.minimum(dates[at], day_number(window.decision_date))
    return dates
