"""The cheapest trades across several products: a linear or mixed-integer programme, for HiGHS.

Periods that the same products deliver in form a cell, whose cost is a convex function of one
number. Each is replaced by its tangents, and tangents are added around the answer until they are
exact there (Kelley, 1960). Since they lie below the cost, that proves the answer best.
"""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from fwdproc.errors import PlanError
from fwdproc.model.arrays import FloatArray, floats

_FIRST_TANGENTS, _MORE_TANGENTS, _MOST_ROUNDS = 17, 9, 20
_RATE_SCALE, _MONEY_SCALE = 1e4, 1e7
"""Rates and costs are scaled to about these sizes, far above the tolerances of HiGHS."""
_DUST = 1e-9


class Convex(Protocol):
    reach: tuple[float, float]

    def cost(self, x: FloatArray) -> FloatArray: ...
    def slope(self, x: FloatArray) -> FloatArray: ...


class Offer(NamedTuple):
    buying: float
    """The dealing cost of one unit."""
    selling: float | None
    """None where it may not be sold."""
    lot: float | None = None


class Cell(NamedTuple):
    cost: Convex
    delivery: FloatArray
    """What one unit of each offer adds to each of its periods."""
    least: float
    """The most negative addition that leaves no period sold short. Zero or less."""
    likelihood: float = 1.0


class Constraint(NamedTuple):
    """`bought` @ purchases - `sold` @ sales <= `most`. Neither has a negative entry."""

    bought: FloatArray
    sold: FloatArray
    most: float


@dataclass(frozen=True)
class Programme:
    offers: Sequence[Offer]
    cells: Sequence[Cell]
    constraints: Sequence[Constraint] = field(default_factory=list)
    tolerance: float = 1e-12
    """Of the cost. Its top is flat, so quantities are good to about the square root of this."""
    seconds: float = 30.0

    def cost(self, trades: FloatArray) -> float:
        dealing = sum(
            trade * (offer.buying if trade >= 0 else -(offer.selling or 0.0))
            for offer, trade in zip(self.offers, trades.tolist(), strict=True)
        )
        return dealing + sum(
            cell.likelihood * float(cell.cost.cost(floats(cell.delivery @ trades)))
            for cell in self.cells
        )

    def cheapest(self) -> FloatArray:
        """A quantity for each offer, negative for a sale. Raises `PlanError` if there is none."""
        if len(self.offers) > 1:
            return _Tangents(self).solve()
        return np.array([self._only_trade() for _ in self.offers])

    def _only_trade(self) -> float:
        """The nearer edge of the no-trade band, cut short by the limits, in whole lots."""
        [offer] = self.offers
        cells = [cell for cell in self.cells if cell.delivery[0] > 0]
        least = 0.0 if offer.selling is None else max(c.least / c.delivery[0] for c in cells)
        most = math.inf
        for (bought,), (sold,), room in self.constraints:
            if room < 0:
                most = min(most, room / sold if sold else -math.inf)
            elif bought:
                most = min(most, room / bought)

        def slope(trade: float, dealing: float) -> float:
            return dealing + sum(
                c.likelihood * c.delivery[0] * float(c.cost.slope(floats(c.delivery[0] * trade)))
                for c in cells
            )

        trade = 0.0
        if slope(0.0, offer.buying) < 0:
            furthest = max(cell.cost.reach[1] / cell.delivery[0] for cell in cells) * (1 + _DUST)
            trade = _root(slope, offer.buying, 0.0, furthest)
        elif offer.selling is not None and slope(0.0, -offer.selling) > 0:
            trade = _root(slope, -offer.selling, 0.0, least)
        options = [min(trade, most)]
        if offer.lot and math.isfinite(options[0]):
            lots = options[0] / offer.lot
            options = [offer.lot * n for n in sorted({math.floor(lots), math.ceil(lots)}, key=abs)]
        slack = _DUST * (offer.lot or abs(least))
        allowed = [each for each in options if least - slack <= each <= most + slack]
        if not allowed:
            raise _infeasible()
        return (
            min(allowed, key=lambda each: self.cost(np.array([each]))) if offer.lot else allowed[0]
        )


def _root(
    slope: Callable[[float, float], float], dealing: float, start: float, end: float
) -> float:
    """`end`, if the slope keeps its sign that far."""
    from scipy.optimize import brentq  # a quarter of a second, which a flat month never needs

    if slope(start, dealing) * slope(end, dealing) >= 0:
        return end
    return float(brentq(slope, start, end, args=(dealing,), xtol=1e-13 * abs(end), maxiter=500))


def _infeasible() -> PlanError:
    return PlanError(
        "No set of orders keeps within the limits. What is held is above max_quantity, and these "
        "products and lots cannot sell enough of it. Raise max_quantity, or add a product that can."
    )


class _Tangents:
    """The columns are purchases, sales, and each cell's stretches from one tangent to the next."""

    def __init__(self, programme: Programme) -> None:
        self._programme, cells = programme, programme.cells
        self._delivery = np.array([cell.delivery for cell in cells])
        self._knots = [
            np.unique(np.maximum([cell.least, 0, *_spaced(*cell.cost.reach)], cell.least))
            for cell in cells
        ]
        rate = float(np.median([np.abs(knots).mean() for knots in self._knots])) or 1.0
        money = sum(
            cell.likelihood * rate * np.abs(cell.cost.slope(knots[[0, -1]])).max()
            for cell, knots in zip(cells, self._knots, strict=True)
        )
        self._rate, self._money = rate / _RATE_SCALE, (money or 1.0) / _MONEY_SCALE
        self._units = np.array(
            [
                offer.lot or self._rate / (most or 1.0)
                for offer, most in zip(programme.offers, self._delivery.max(axis=0), strict=True)
            ]
        )
        self._deadline = time.monotonic() + programme.seconds

    def solve(self) -> FloatArray:
        cells = self._programme.cells
        for _ in range(_MOST_ROUNDS):
            lines = [_Lines.at(cell.cost, x) for cell, x in zip(cells, self._knots, strict=True)]
            trades = self._solve_with(lines)
            added = self._delivery @ trades
            gaps = np.array(
                [
                    cell.likelihood * (float(cell.cost.cost(floats(x))) - line.highest(x))
                    for cell, line, x in zip(cells, lines, added, strict=True)
                ]
            )
            allowed = self._programme.tolerance * self._money * _MONEY_SCALE
            if gaps.sum() <= allowed:
                break
            for index in np.flatnonzero(gaps > allowed / len(cells)):
                self._knots[index] = _refined(self._knots[index], added[index])
        return trades

    def _solve_with(self, lines: Sequence["_Lines"]) -> FloatArray:
        from scipy import sparse
        from scipy.optimize import Bounds, LinearConstraint, milp

        offers, cells, units = self._programme.offers, self._programme.cells, self._units
        dealing = np.array([[offer.buying, offer.selling or 0.0] for offer in offers]).T * units
        slopes = [cell.likelihood * line.slopes for cell, line in zip(cells, lines, strict=True)]
        objective = np.concatenate([*dealing, self._rate * np.concatenate(slopes)]) / self._money
        may_sell = [0.0 if offer.selling is None else np.inf for offer in offers]
        upper = np.concatenate(
            [np.full(len(offers), np.inf), may_sell, *(line.widths / self._rate for line in lines)]
        )
        stretches = len(objective) - 2 * len(offers)
        owners = np.repeat(np.arange(len(cells)), [len(each) for each in slopes])
        added = sparse.csr_array(self._delivery * units / self._rate)
        filled = sparse.csr_array((-np.ones(stretches), (owners, np.arange(stretches))))
        starts = np.array([cell.least for cell in cells]) / self._rate
        rows = [LinearConstraint(sparse.hstack([added, -added, filled]), starts, starts)]
        for bought, sold, most in self._programme.constraints:
            row = np.concatenate([bought * units, -sold * units, np.zeros(stretches)])
            size = np.abs(row).max() or 1.0
            rows.append(LinearConstraint(row / size, ub=most / size))
        is_whole = [offer.lot is not None for offer in offers]
        result = milp(
            objective,
            constraints=rows,
            bounds=Bounds(0, upper),
            integrality=np.pad(np.tile(is_whole, 2), (0, stretches)),
            options={
                "time_limit": max(self._deadline - time.monotonic(), 0.0),
                "mip_rel_gap": max(self._programme.tolerance, 1e-10),
            },
        )
        if result.status != 0 or result.x is None:
            raise self._failure(result.status, result.message)
        bought, sold = result.x[: 2 * len(offers)].reshape(2, -1)
        net = np.where(is_whole, np.round(bought - sold), bought - sold)
        return floats(np.where(np.abs(net) < 1e-6, 0.0, net) * units)

    def _failure(self, status: int, message: str) -> PlanError:
        if status == 1:
            return PlanError(
                f"The solver had proved no plan the cheapest after {self._programme.seconds:g} "
                "seconds. Raise the portfolio's solver_seconds, or use fewer products."
            )
        if status == 2:
            return _infeasible()
        return PlanError(
            f"The solver found no plan ({message}) Check the products' costs and lots."
        )


class _Lines(NamedTuple):
    """A cost's tangents at some knots."""

    knots: FloatArray
    costs: FloatArray
    slopes: FloatArray

    @classmethod
    def at(cls, cost: Convex, knots: FloatArray) -> "_Lines":
        slopes = np.maximum.accumulate(cost.slope(knots))
        slopes[-1] = max(slopes[-1], 0.0)  # past all demand, no unit is worth anything
        return cls(knots, cost.cost(knots), slopes)

    @property
    def widths(self) -> FloatArray:
        """How far each is the highest, from the first knot on. The last has no end."""
        steps, turns = np.diff(self.knots), np.diff(self.slopes)
        rises = self.slopes[1:] * steps - np.diff(self.costs)
        past_knot = np.divide(rises, turns, out=steps / 2, where=turns > 0)
        crossings = self.knots[:-1] + np.clip(past_knot, 0, steps)
        return np.diff(np.concatenate([self.knots[:1], crossings, [np.inf]]))

    def highest(self, x: float) -> float:
        return float((self.costs + self.slopes * (x - self.knots)).max())


def _spaced(low: float, high: float) -> FloatArray:
    """Closer together at the low end, since demand has a long upper tail."""
    return floats(low + (high - low) * np.linspace(0, 1, _FIRST_TANGENTS) ** 2)


def _refined(knots: FloatArray, x: float) -> FloatArray:
    above = int(np.searchsorted(knots, x))
    around = knots[max(above - 1, 0)], knots[min(above, len(knots) - 1)]
    return np.unique([*knots, max(x, knots[0]), *np.linspace(*around, _MORE_TANGENTS)])
