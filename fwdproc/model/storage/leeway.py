"""A store's part in a forward order.

One more unit delivered saves the shortfall's spread until the store would rather give than have
it bought, is then worth what gas in store is, and at last loses the surplus's spread. That is just
how it would be without a store, if a random flow were added to demand. So the store enters a
programme as that flow.
"""

from typing import NamedTuple, Self

import numpy as np

from fwdproc.model.arrays import FloatArray, floats
from fwdproc.model.imbalance import Spreads
from fwdproc.model.programme import Convex
from fwdproc.model.storage.recursion import Step


class Leeway(NamedTuple):
    """What a store may take on each day of a stage, with its fuel."""

    flows: FloatArray
    """In rising order."""
    premiums: FloatArray
    """From each to the next: what a unit is worth in store over its price, as a fraction of it."""

    @classmethod
    def of(cls, step: Step, inventory: float, *, refills: bool = False) -> Self:
        """With `refills` it is to end above its reserve, whether or not the stage says so."""
        from scipy.optimize import isotonic_regression

        stage, grid = step.stage, step.after.inventories
        low, high = stage.terms.reach(inventory, stage.days)
        kept = stage.reserve if refills or stage.refills else min(stage.reserve, inventory)
        if grid[0] < kept < step.aims(floats([inventory]))[0]:
            kept = grid[0]  # only the aim must leave the reserve: imbalance may draw on it
        ends = np.clip(np.clip([inventory, kept, *grid], max(kept, grid[0]), grid[-1]), low, high)
        ends = np.unique(ends)
        ends = ends[np.append(True, np.diff(ends) > 1e-9 * stage.terms.capacity)]
        taken = stage.terms.taken(ends - inventory)
        gains = -step.after.at(ends) - stage.outlay(ends - inventory)
        premiums = np.diff(gains) / np.diff(taken) / (abs(stage.price) * stage.discount or 1.0)
        if len(premiums) > 1:  # ratchets can leave the gains not quite concave
            premiums = isotonic_regression(premiums, weights=np.diff(taken), increasing=False).x
        return cls(taken / stage.days, premiums)


class WithStore:
    """A cost of imbalance, where a store takes what it is better for it to take."""

    def __init__(self, cost: Convex, leeway: Leeway, spreads: Spreads, price: float) -> None:
        """`cost` rises by `spreads` far to either side. `price` is summed over its periods."""
        buying, selling = spreads
        premiums = np.clip([buying, *leeway.premiums, -selling], -selling, buying)
        drops = -np.diff(premiums) if buying + selling else np.ones(len(leeway.flows))
        self._cost, self._flows = cost, leeway.flows[drops > 0]
        self._weights = drops[drops > 0] / drops.sum()
        short = self._flows - self._flows[:, None]
        self._certain = price * (np.maximum(buying * short, -selling * short) @ self._weights).min()
        """What the flow's seeming chance would cost though nothing else were uncertain."""
        self.reach = (cost.reach[0] + self._flows[0], cost.reach[1] + self._flows[-1])

    def cost(self, x: FloatArray) -> FloatArray:
        return floats(self._cost.cost(x[..., None] - self._flows) @ self._weights - self._certain)

    def slope(self, x: FloatArray) -> FloatArray:
        return floats(self._cost.slope(x[..., None] - self._flows) @ self._weights)
