"""What gas in store is worth, by backward recursion on a grid of inventories.

A stage is a run of days with one price and one set of terms. The buyer deals ahead for an
inventory to end it with, and imbalance then moves the store off that aim.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from fwdproc.model.arrays import FloatArray, floats, normal_density
from fwdproc.model.imbalance import Spreads
from fwdproc.model.storage.limits import DayTerms
from fwdproc.model.storage.rule import FlowRule

POINTS = 41
"""Of the grid. It spans only what can be reached, so it is finest for the nearest days."""
FREE = Spreads(0.0, 0.0)

_OUTCOMES = ndtri((np.arange(9) + 0.5) / 9)
_OUTCOMES /= _OUTCOMES.std()
"""Nine equally likely totals of a stage's imbalance, in deviations."""
_ROOMS = np.append(-1e6, np.linspace(-4, 4, 33))
"""In deviations. Beyond four the loss function is straight, or nil."""
_SPILLS = normal_density(_ROOMS) - _ROOMS * ndtr(-_ROOMS)
"""The mean of what a standard normal has above each of those."""
_RELUCTANCE = 1e-3
"""Of the price. A deal at spot must gain this much more, or ties would be dealt for nothing."""


class Stage(NamedTuple):
    days: int
    terms: DayTerms
    floor: float
    ceiling: float
    """With `floor`, at its end."""
    price: float
    discount: float = 1.0
    held: float = 0.0
    demand: float = 0.0
    """Like `held`, the total."""
    ahead: Spreads = FREE
    """Of the cheapest product in which it can still be dealt."""
    later: Spreads = FREE
    """Of the cheapest way to deal imbalance: the day ahead, or spot."""
    spot: Spreads = FREE
    daily_deviation: float = 0.0
    total_deviation: float = 0.0
    """Of its imbalance, summed over the days."""
    bulge: float = 0.0
    """The surplus of its first half under flat delivery. It is large in autumn."""
    reserve: float = 0.0
    """Nothing is dealt that is expected to leave less. Imbalance may draw on it."""
    refills: bool = False
    """Whether a reserve that has been drawn on is bought back."""
    nominated: FlowRule | None = None
    """Of a single day whose flow is no longer to be chosen."""

    def certain(self, spreads: Spreads) -> "Stage":
        """With its demand known, and so no reserve, and with everything dealt at these spreads."""
        known = self._replace(daily_deviation=0.0, total_deviation=0.0, reserve=0.0)
        return known._replace(ahead=spreads, later=spreads, spot=spreads, nominated=None)

    def dealing(self, trade: FloatArray, spreads: Spreads) -> FloatArray:
        size = abs(self.price) * self.discount
        return np.maximum(size * spreads.buying * trade, -size * spreads.selling * trade)

    @property
    def within_rates(self) -> float:
        """The share of a small change in imbalance that the rates let the store follow."""
        _, injection, withdrawal = self.terms.fastest
        high, low = injection / self.daily_deviation, -withdrawal / self.daily_deviation
        return float(ndtr(high) - ndtr(low))

    def spills(self, below: FloatArray, above: FloatArray, deviation: float) -> FloatArray:
        """What is lost on a normal imbalance for having only so much room on either side."""
        unbought, unsold = self.dealing(np.array([1, -1]), self.later).tolist()
        injected, withdrawn = self.unit_outlays()
        saved = max(unbought + unsold - (injected - withdrawn), 0.0)  # by a unit in and out again
        rooms, losses = deviation * _ROOMS, deviation * saved / 2 * _SPILLS
        return floats(np.interp(below, rooms, losses) + np.interp(above, rooms, losses))

    def outlay(self, flow: FloatArray) -> FloatArray:
        """For the gas at its mid price, with fuel and fees."""
        injected, withdrawn = self.unit_outlays()
        return np.where(flow > 0, injected, withdrawn) * flow

    def unit_outlays(self, premium: float = 0.0) -> tuple[float, float]:
        """What a unit injected costs and a unit withdrawn brings, at a premium over the price."""
        terms, price = self.terms, self.price + premium * abs(self.price)
        return (
            self.discount * (price * (1 + terms.fuel_loss) + terms.injection_fee),
            self.discount * (price - terms.withdrawal_fee),
        )


class Value(NamedTuple):
    """What is still to be paid, by inventory. It falls by what one more unit is worth."""

    inventories: FloatArray
    costs: FloatArray

    def at(self, inventory: FloatArray) -> FloatArray:
        return floats(np.interp(inventory, self.inventories, self.costs))

    def level(self, price: float) -> float:
        """Up to where gas in store is worth more than this."""
        return float(self.inventories[np.argmin(self.costs + price * self.inventories)])


@dataclass(frozen=True)
class Step:
    """A stage, and the value of what it ends with."""

    stage: Stage
    after: Value

    def before(self, inventories: FloatArray) -> Value:
        return Value(inventories, self._options(inventories)[1].min(axis=1))

    def aims(self, inventories: FloatArray) -> FloatArray:
        """The best inventory to end with, from each of these."""
        aims, costs = self._options(inventories)
        return floats(aims[np.arange(len(aims)), costs.argmin(axis=1)])

    def rule(self, days_left: int = 0) -> FlowRule:
        """For one of its days. What can be put off at the same price is put off."""
        if self.stage.nominated:
            return self.stage.nominated
        last, is_worth_undoing = self._last_rule
        _, injection, withdrawal = self.stage.terms.fastest
        rise, fall = days_left * injection, days_left * withdrawal
        return FlowRule(
            buy_up_to=last.buy_up_to - rise,
            store_up_to=last.store_up_to + fall * is_worth_undoing,
            draw_down_to=last.draw_down_to - rise * is_worth_undoing,
            sell_down_to=max(last.sell_down_to + fall, self.stage.reserve),
        )

    @cached_property
    def _last_rule(self) -> tuple[FlowRule, bool]:
        """That of its last day, and whether a unit in and out again costs less than spot would."""
        stage = self.stage
        bought, saved = stage.unit_outlays(stage.spot.buying + _RELUCTANCE)
        forgone, sold = stage.unit_outlays(-stage.spot.selling - _RELUCTANCE)
        return FlowRule(*map(self.after.level, (bought, forgone, saved, sold))), saved > forgone

    def _options(self, inventories: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Inventories by aims. Dealing nothing comes first, so that it wins a tie."""
        stage, grid, start = self.stage, self.after.inventories, inventories[:, None]
        surplus = stage.held - stage.demand
        undealt = start + min(surplus, surplus / (1 + stage.terms.fuel_loss))
        low, high = stage.terms.reach(start, stage.days)
        kept = np.minimum(np.inf if stage.refills else np.minimum(start, undealt), stage.reserve)
        aims = np.empty((len(start), len(grid) + 2))
        aims[:, :1], aims[:, 1:2], aims[:, 2:] = undealt, start, grid
        least = np.minimum(np.maximum(np.maximum(kept, grid[0]), low), high)
        aims = np.minimum(np.maximum(aims, least), np.maximum(np.minimum(grid[-1], high), low))
        if stage.nominated:
            aims = stage.nominated.closing(start, surplus, stage.terms, stage.floor, stage.ceiling)

        flow = aims - start
        trade = stage.terms.taken(flow) - surplus
        costs = stage.outlay(flow) + stage.dealing(trade, stage.ahead) + self._aimed.at(aims)
        if stage.ahead.selling < stage.spot.selling:  # no more than is held can be sold ahead
            dearer = Spreads(0.0, stage.spot.selling - stage.ahead.selling)
            costs += stage.dealing(trade + stage.held, dearer)
        if stage.daily_deviation and stage.ahead.buying < stage.later.buying:
            # A rate that the aim uses up is not there for imbalance.
            costs += stage.spills(aims - low, high - aims, stage.days * stage.daily_deviation)
            followed = stage.within_rates
            midway = (start + aims) / 2 + followed * stage.bulge
            deviation = followed * stage.total_deviation / np.sqrt(2)
            costs += stage.spills(midway, stage.terms.capacity - midway, deviation)
        return aims, costs

    @cached_property
    def _aimed(self) -> Value:
        """`after`, by the inventory aimed at. Imbalance is absorbed or dealt, whichever is less."""
        stage, (grid, costs) = self.stage, self.after
        if not (stage.total_deviation and stage.daily_deviation):
            return self.after
        surplus = (stage.within_rates * stage.total_deviation * _OUTCOMES)[:, None]
        ends = np.minimum(np.maximum(grid + surplus, grid[0]), grid[-1])
        flow = ends - grid
        absorbed = self.after.at(ends) + stage.outlay(flow)
        absorbed += stage.dealing(flow - surplus, stage.later)
        dealt = costs + stage.dealing(-surplus, stage.later)
        return Value(grid, np.minimum(absorbed, dealt).sum(axis=0) / len(surplus))


def grid_after(stage: Stage, low: float, high: float, points: int = POINTS) -> FloatArray:
    """Over what it can end with, from an opening between `low` and `high`."""
    _, injection, withdrawal = stage.terms.fastest
    low, high = low - stage.days * withdrawal, high + stage.days * injection
    low, high = min(max(low, stage.floor), high), max(min(high, stage.ceiling), low)
    return low + (high - low) / (points - 1) * np.arange(points) if high > low else floats([low])


def solve(
    stages: Sequence[Stage], inventory: float, closing_price: float, points: int = POINTS
) -> list[Step]:
    """What the last stage leaves is worth `closing_price` a unit, as of today."""
    grids = [floats([inventory])]
    for stage in stages:
        grids.append(grid_after(stage, grids[-1][0], grids[-1][-1], points))
    steps = [Step(stages[-1], Value(grids[-1], -closing_price * grids[-1]))]
    for stage, grid in zip(stages[-2::-1], grids[-2:0:-1], strict=True):
        steps.append(Step(stage, steps[-1].before(grid)))
    return steps[::-1]


def aimed_path(steps: Sequence[Step], inventory: float) -> FloatArray:
    """The opening inventory, and that at each stage's end if every aim is met."""
    path = [floats([inventory])]
    for step in steps:
        path.append(step.aims(path[-1]))
    return np.concatenate(path)
