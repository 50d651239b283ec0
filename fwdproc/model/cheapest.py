"""A programme's cheapest trades: in closed form for one product, and else by HiGHS.

For HiGHS each cell's cost is replaced by its tangents, and tangents are added around the answer
until they are exact there (Kelley, 1960). Since they lie below the cost, that proves the answer
best. A cap takes the linear form of Rockafellar and Uryasev (2000), and likewise gains scenarios
until it holds all of the answer's worst.

scipy.optimize is imported where it is used: it takes a quarter of a second, and a flat month
never needs it.
"""

import math
import time
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fwdproc.errors import PlanError
from fwdproc.model.arrays import FloatArray, floats
from fwdproc.model.programme import Convex, Programme, tail_count

_FIRST_TANGENTS, _MORE_TANGENTS = 17, 17
_RATE_SCALE, _MONEY_SCALE = 1e4, 1e7
"""Rates and costs are scaled to about these sizes, far above the tolerances of HiGHS."""
_CLOSEST_GAP, _GAP_UNDER_PENALTIES = 1e-10, 1e-4
"""How near to the best HiGHS must prove whole lots, as a share of what all trades save. A mandate
leaves a great many sets of lots that are all but equally cheap."""
_DUST = 1e-9


def cheapest(programme: Programme) -> FloatArray:
    """A quantity for each offer, negative for a sale. Raises `PlanError` if there is none."""
    if not programme.offers:
        return np.zeros(0)
    if len(programme.offers) > 1 or _has_penalties(programme):
        return _Tangents(programme).solve()
    return np.array([_only_trade(programme)])


def _has_penalties(programme: Programme) -> bool:
    return programme.cap is not None or any(each.penalty for each in programme.constraints)


def _only_trade(programme: Programme) -> float:
    """The nearer edge of the no-trade band, cut short by the limits, in whole lots."""
    [offer] = programme.offers
    cells = [cell for cell in programme.cells if cell.delivery[0] > 0]
    floor = 0.0 if offer.selling is None else max(c.least / c.delivery[0] for c in cells)
    least, most = floor, math.inf
    for (bought,), (sold,), room, _ in programme.constraints:
        if room < 0:
            most = min(most, -room / sold if sold < 0 else -math.inf)
            continue
        most = min(most, room / bought) if bought > 0 else most
        least = max(least, -room / sold) if sold > 0 else least

    def slope(trade: float, dealing: float) -> float:
        return dealing + sum(
            c.likelihood * float(c.delivery[0] * c.cost.slope(floats(c.delivery[0] * trade)))
            for c in cells
        )

    trade = 0.0
    if slope(0.0, offer.buying) < 0:
        furthest = max(cell.cost.reach[1] / cell.delivery[0] for cell in cells) * (1 + _DUST)
        trade = _root(slope, offer.buying, furthest)
    elif offer.selling is not None and slope(0.0, -offer.selling) > 0:
        trade = _root(slope, -offer.selling, floor)
    options = [min(max(trade, least), most)]
    if offer.lot and math.isfinite(options[0]):
        lots = options[0] / offer.lot
        options = [offer.lot * n for n in sorted({math.floor(lots), math.ceil(lots)}, key=abs)]
    slack = _DUST * (offer.lot or abs(least))
    allowed = [each for each in options if least - slack <= each <= most + slack]
    if not allowed:
        raise _infeasible()
    if len(allowed) == 1:
        return allowed[0]
    return min(allowed, key=lambda each: programme.cost(np.array([each])))


def _root(slope: Callable[[float, float], float], dealing: float, end: float) -> float:
    """Between zero and `end`. It is `end` if the slope keeps its sign that far."""
    from scipy.optimize import brentq

    if slope(0.0, dealing) * slope(end, dealing) >= 0:
        return end
    return float(brentq(slope, 0.0, end, args=(dealing,), xtol=1e-13 * abs(end), maxiter=500))


def _infeasible() -> PlanError:
    return PlanError(
        "No set of orders keeps within the limits. What is held is above max_quantity, and these "
        "products and lots cannot sell enough of it. Raise max_quantity, or add a product that can."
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

    def gap(self, cost: Convex, x: float) -> float:
        """How far the cost lies above them."""
        return float(cost.cost(floats(x)) - (self.costs + self.slopes * (x - self.knots)).max())

    def refined(self, cost: Convex, x: float) -> "_Lines":
        knots, above = self.knots, int(np.searchsorted(self.knots, x))
        around = knots[max(above - 1, 0)], knots[min(above, len(knots) - 1)]
        more = [max(x, knots[0]), *np.linspace(*around, _MORE_TANGENTS)]
        return _Lines.at(cost, np.union1d(knots, more))


class _Tangents:
    def __init__(self, programme: Programme) -> None:
        self._programme, cells = programme, programme.cells
        self._delivery = np.array([cell.delivery for cell in cells])
        # Closer together at the low end, since demand has a long upper tail.
        spacing = np.linspace(0, 1, _FIRST_TANGENTS) ** 2
        self._lines = [
            _Lines.at(
                cost,
                np.unique(np.maximum([least, 0, *np.interp(spacing, (0, 1), cost.reach)], least)),
            )
            for cost, _, least, _ in cells
        ]
        rate = float(np.median([np.abs(each.knots).mean() for each in self._lines])) or 1.0
        steepest = (np.abs(each.slopes).max() for each in self._lines)
        money = rate * sum(cell.likelihood * s for cell, s in zip(cells, steepest, strict=True))
        self._rate, self._money = rate / _RATE_SCALE, float(money or 1.0) / _MONEY_SCALE
        self._units = np.array(
            [
                offer.lot or self._rate / (most or 1.0)
                for offer, most in zip(programme.offers, self._delivery.max(axis=0), strict=True)
            ]
        )
        self._scenarios = np.zeros(0, np.int64)
        self._deadline = time.monotonic() + programme.seconds

    def solve(self) -> FloatArray:
        self._holds_the_worst(np.zeros(len(self._units)))
        # Whole lots are slow, so they wait until the tangents and scenarios are nearly all there.
        has_lots = any(offer.lot for offer in self._programme.offers)
        for in_lots in (False, True)[: 1 + has_lots]:
            trades = self._by_highs(in_lots)
            while not all([self._is_exact(trades, in_lots), self._holds_the_worst(trades)]):
                trades = self._by_highs(in_lots)
        return trades

    def _is_exact(self, trades: FloatArray, in_lots: bool) -> bool:
        """Adds tangents where it is not."""
        cells, added, lines = self._programme.cells, self._delivery @ trades, self._lines
        gaps = np.array(
            [
                c.likelihood * line.gap(c.cost, x)
                for c, line, x in zip(cells, lines, added, strict=True)
            ]
        )
        allowed = self._tolerance(in_lots) * self._money * _MONEY_SCALE
        if gaps.sum() <= allowed:
            return True
        count = sum(len(line.knots) for line in lines)
        for index in np.flatnonzero(gaps > allowed / len(cells)):
            lines[index] = lines[index].refined(cells[int(index)].cost, added[index])
        return count == sum(len(line.knots) for line in lines)  # rounding allows no closer ones

    def _tolerance(self, in_lots: bool) -> float:
        """Tangents need be no truer than whole lots are proved."""
        gap = _GAP_UNDER_PENALTIES if _has_penalties(self._programme) else _CLOSEST_GAP
        return max(self._programme.tolerance, gap * in_lots)

    def _holds_the_worst(self, trades: FloatArray) -> bool:
        """Adds scenarios where it does not."""
        if (cap := self._programme.cap) is None:
            return True
        order, count = np.argsort(-cap.after(trades), kind="stable"), tail_count(len(cap.losses))
        if np.isin(order[:count], self._scenarios).all():
            return True
        self._scenarios = np.union1d(self._scenarios, order[: 2 * count])
        return False

    def _by_highs(self, in_lots: bool) -> FloatArray:
        from scipy import sparse
        from scipy.optimize import Bounds, LinearConstraint, milp

        offers, cells = self._programme.offers, self._programme.cells
        # Columns: purchases, sales, each cell's stretches between tangents, and the limits' own.
        dealing = np.array([[each.buying, each.selling or 0.0] for each in offers]).T * self._units
        slopes = [c.likelihood * line.slopes for c, line in zip(cells, self._lines, strict=True)]
        stretches = np.concatenate(slopes) * self._rate
        owners = np.repeat(np.arange(len(cells)), [len(each) for each in slopes])
        added = self._delivery * self._units / self._rate
        starts = np.array([cell.least for cell in cells]) / self._rate
        limits, traded = self._limits(), 2 * len(offers)
        on_trades = np.vstack([np.hstack([added, -added]), limits.on_trades])
        places, own = np.nonzero(on_trades), np.nonzero(limits.on_own)
        matrix = sparse.csc_array(
            (
                np.concatenate([on_trades[places], -np.ones(len(owners)), limits.on_own[own]]),
                (
                    np.concatenate([places[0], owners, len(cells) + own[0]]),
                    np.concatenate(
                        [places[1], traded + np.arange(len(owners)), traded + len(owners) + own[1]]
                    ),
                ),
            ),
            shape=(len(on_trades), traded + len(owners) + len(limits.costs)),
        )
        upper: list[ArrayLike] = [
            np.full(len(offers), np.inf),
            [0.0 if offer.selling is None else np.inf for offer in offers],
            *(line.widths / self._rate for line in self._lines),
            np.full(len(limits.costs), np.inf),
        ]
        is_whole = [in_lots and offer.lot is not None for offer in offers]
        result = milp(
            np.concatenate([*dealing, stretches, limits.costs]) / self._money,
            constraints=LinearConstraint(
                matrix,
                np.append(starts, np.full(len(limits.most), -np.inf)),
                np.append(starts, limits.most),
            ),
            bounds=Bounds(0, np.concatenate(upper)),
            integrality=np.pad(np.tile(is_whole, 2), (0, len(owners) + len(limits.costs))),
            options={
                "time_limit": max(self._deadline - time.monotonic(), 0.0),
                "mip_rel_gap": self._tolerance(in_lots),
            },
        )
        if result.status != 0 or result.x is None or time.monotonic() > self._deadline:
            raise self._failure(result.status, result.message)
        bought, sold = result.x[:traded].reshape(2, -1)
        net = np.where(is_whole, np.round(bought - sold), bought - sold)
        return floats(np.where(np.abs(net) < 1e-6, 0.0, net) * self._units)

    @cached_property
    def _constraints(self) -> "_Rows":
        """Each is scaled to a largest entry of one, and has a column for its excess."""
        constraints = self._programme.constraints
        rows = floats([self._on_trades(each.bought, each.sold) for each in constraints])
        rows = rows.reshape(len(constraints), 2 * len(self._units))
        sizes = np.where(rows.any(axis=1), np.abs(rows).max(axis=1), self._units.max())
        penalties = floats([each.penalty or 0.0 for each in constraints])
        most = floats([each.most for each in constraints]) / sizes
        return _Rows(rows / sizes[:, None], -np.diag(np.sign(penalties)), most, penalties * sizes)

    def _limits(self) -> "_Rows":
        others = self._constraints
        if (cap := self._programme.cap) is None:
            return others
        # Own columns: a threshold in two signs, each scenario's loss past it, and the excess.
        gains, count = cap.gains[self._scenarios], len(self._scenarios)
        rows = np.pad(self._on_trades(-gains, gains), ((0, 1), (0, 0)))
        size = float(np.abs(rows).max()) or 1.0
        own = np.zeros((count + 1, count + 3))
        own[:-1, :2], own[:-1, 2:-1] = (-1, 1), -np.eye(count)
        own[-1] = [1, -1, *np.full(count, 1 / tail_count(len(cap.losses))), -1]
        before = len(others.most)
        own = np.pad(own, (before, 0))
        own[:before, :before] = others.on_own
        return _Rows(
            np.vstack([others.on_trades, rows / size]),
            own,
            np.concatenate([others.most, -cap.losses[self._scenarios] / size, [cap.most / size]]),
            np.concatenate([others.costs, np.zeros(count + 2), [cap.penalty * size]]),
        )

    def _on_trades(self, bought: FloatArray, sold: FloatArray) -> FloatArray:
        """Along the last axis, for the columns of purchases and of sales."""
        found, given = np.zeros((*bought.shape[:-1], 2, len(self._units))), bought.shape[-1]
        found[..., 0, :given], found[..., 1, :given] = bought, sold
        return floats(found * self._units).reshape(*bought.shape[:-1], -1)

    def _failure(self, status: int, message: str) -> PlanError:
        if status == 2:
            return _infeasible()
        if status > 2:
            return PlanError(f"The solver found no plan. {message} Check the costs and the lots.")
        return PlanError(
            f"The solver had proved no plan the cheapest after {self._programme.seconds:g} "
            "seconds. Raise the portfolio's solver_seconds, or use fewer products."
        )


class _Rows(NamedTuple):
    """`on_trades` @ trades + `on_own` @ own <= `most`, where the own columns have `costs`."""

    on_trades: FloatArray
    on_own: FloatArray
    most: FloatArray
    costs: FloatArray
