"""The choice among several products, as a convex programme.

Periods that the same products deliver in form a cell, whose cost is a convex function of one
number. `cheapest.py` solves it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from fwdproc.model.arrays import FloatArray, floats

TAIL = 0.05
"""Expected shortfall is the mean of this share of bills, the dearest."""


class Convex(Protocol):
    reach: tuple[float, float]
    """Between which it bends."""

    def cost(self, x: FloatArray) -> FloatArray: ...
    def slope(self, x: FloatArray) -> FloatArray: ...


class Parabola:
    def __init__(self, lowest: float, steepness: float, width: float) -> None:
        self._lowest, self._steepness = lowest, steepness
        self.reach = (lowest - width, lowest + width)

    def cost(self, x: FloatArray) -> FloatArray:
        return self._steepness * (x - self._lowest) ** 2 / 2

    def slope(self, x: FloatArray) -> FloatArray:
        return self._steepness * (x - self._lowest)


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
    """`bought` @ purchases + `sold` @ sales <= `most`, over the first so many offers."""

    bought: FloatArray
    sold: FloatArray
    most: float
    penalty: float | None = None
    """What each unit over it costs. None where it may not be passed."""


class Cap(NamedTuple):
    """A limit on the expected shortfall of `losses - gains @ trades`."""

    losses: FloatArray
    """One for each equally likely scenario."""
    gains: FloatArray
    """Scenarios by the first so many offers."""
    most: float
    penalty: float

    def after(self, trades: FloatArray) -> FloatArray:
        return floats(self.losses - self.gains @ trades[: self.gains.shape[1]])


@dataclass(frozen=True)
class Programme:
    offers: Sequence[Offer]
    cells: Sequence[Cell]
    constraints: Sequence[Constraint] = ()
    cap: Cap | None = None
    tolerance: float = 1e-10
    """Of the cost. Its top is flat, so quantities are good to about the square root of this."""
    seconds: float = 30.0

    def cost(self, trades: FloatArray) -> float:
        """Without penalties."""
        dealing = sum(
            trade * (offer.buying if trade >= 0 else -(offer.selling or 0.0))
            for offer, trade in zip(self.offers, trades.tolist(), strict=True)
        )
        return float(dealing) + sum(
            cell.likelihood * float(cell.cost.cost(floats(cell.delivery @ trades)))
            for cell in self.cells
        )


def tail_count(scenarios: int) -> int:
    return max(1, round(TAIL * scenarios))


def expected_shortfall(losses: FloatArray) -> float:
    count = tail_count(len(losses))
    return float(np.partition(losses, -count)[-count:].mean())
