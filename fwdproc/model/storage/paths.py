"""A plan followed day by day through simulated imbalance, at the expected prices."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from scipy.special import ndtri

from fwdproc.model.arrays import FloatArray, floats
from fwdproc.model.storage.limits import StoreLimits
from fwdproc.model.storage.recursion import Stage, Step

_PATHS = 200
"""Over a year, enough for the mean cost of imbalance to be good to about 1%."""


class DemandPaths(NamedTuple):
    """Demand, days by paths."""

    demand: FloatArray
    foreseen: FloatArray
    """As forecast on the day before."""
    surprise: FloatArray
    """Each day's deviation of the difference."""

    @classmethod
    def of(cls, expected: FloatArray, s_d: FloatArray, persistence: float) -> Self:
        """Lognormal, and each day's error carries `persistence` of the last. Always the same."""
        half = np.random.default_rng(0).standard_normal((len(expected), _PATHS // 2))
        errors, fresh = np.hstack([half, -half]), np.sqrt(1 - persistence**2)
        for day in range(1, len(errors)):
            errors[day] = persistence * errors[day - 1] + fresh * errors[day]
        known = persistence * np.vstack([np.zeros(_PATHS), errors[:-1]])

        def around_expected(shocks: FloatArray) -> FloatArray:
            factors = np.exp(s_d[:, None] * shocks)
            return floats(expected[:, None] * factors / factors.mean(axis=1, keepdims=True))

        return cls(around_expected(errors), around_expected(known), expected * s_d * fresh)


class Followed(NamedTuple):
    inventory: FloatArray
    """The opening one and each day's, by paths."""
    imbalance_cost: float
    """The mean of the spreads paid at spot and on the day before."""
    forward_cost: float
    """The same of those paid earlier."""
    outlay: float
    """The same of what is paid for the flows at mid prices, with fees and fuel."""

    def cost(self, closing_price: float) -> float:
        paid = self.imbalance_cost + self.forward_cost + self.outlay
        return float(paid - closing_price * self.inventory[-1].mean())


def follow(
    steps: Sequence[Step],
    limits: StoreLimits,
    inventory: float,
    held: FloatArray,
    demands: DemandPaths,
    lead_days: int,
) -> Followed:
    """What is still to be dealt ahead is dealt flat, on the inventory of `lead_days` before."""
    path = np.full((len(held) + 1, _PATHS), inventory)
    drift = np.zeros_like(path)  # how far imbalance has moved each path off its aims
    costs, first, grid = [], 0, floats([inventory])
    for step in steps:
        stage, days = step.stage, slice(first, first + step.stage.days)
        unseen = drift[first] - drift[max(first - lead_days, 0)]
        believed = np.clip(path[first] - unseen, grid[0], grid[-1])
        aimed = np.interp(believed, grid, step.aims(grid)) - believed
        trade = np.zeros(_PATHS)
        if stage.ahead.buying < stage.later.buying:
            least = -stage.held if stage.ahead.selling < stage.spot.selling else 0.0
            trade = np.maximum(stage.terms.taken(aimed) + stage.demand - stage.held, least)
        delivered = held[days, None] + trade / stage.days
        dealt = _through(step, limits[days], delivered, demands, path, first)
        flows = np.diff(path[first : days.stop + 1], axis=0)
        drift[first + 1 : days.stop + 1] = drift[first] + (flows - aimed / stage.days).cumsum(0)
        short = demands.demand[days] + stage.terms.taken(flows) - delivered - dealt
        imbalance = stage.dealing(short, stage.spot) + stage.dealing(dealt, stage.later)
        paid = (imbalance, stage.dealing(trade, stage.ahead), stage.outlay(flows))
        costs.append([each.sum() / _PATHS for each in paid])
        first, grid = days.stop, step.after.inventories
    return Followed(path, *floats(costs).sum(axis=0).tolist())


def _through(
    step: Step,
    limits: StoreLimits,
    delivered: FloatArray,
    demands: DemandPaths,
    path: FloatArray,
    first: int,
) -> FloatArray:
    """Fill in a stage's days of `path`. Gives what is dealt on the day before each."""
    stage, dealt = step.stage, np.zeros(delivered.shape)
    band, day_before = _no_trade_band(stage), Step(stage._replace(spot=stage.later), step.after)
    for n, day in enumerate(range(first, first + stage.days)):
        rule, today = step.rule(stage.days - 1 - n), (stage.terms, limits.least[n], limits.most[n])
        if band is not None:
            surplus = delivered[n] - demands.foreseen[day]
            ahead = day_before.rule(stage.days - 1 - n)
            ahead = ahead._replace(draw_down_to=max(ahead.draw_down_to, stage.reserve))
            flow = ahead.closing(path[day], surplus, *today) - path[day]
            left, (low, high) = surplus - stage.terms.taken(flow), band * demands.surprise[day]
            dealt[n] = np.minimum(np.maximum(left, low), high) - left
        path[day + 1] = rule.closing(
            path[day], delivered[n] + dealt[n] - demands.demand[day], *today
        )
    return dealt


def _no_trade_band(stage: Stage) -> FloatArray | None:
    """The surplus that is left to spot, in deviations. None where no day is dealt ahead."""
    later, spot = stage.later, stage.spot
    if later == spot:
        return None
    shares = np.array([spot.buying - later.buying, spot.buying + later.selling]) / sum(spot)
    return floats(ndtri(np.clip(shares, 1e-9, 1 - 1e-9)))
