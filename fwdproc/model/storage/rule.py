"""A day's flow, settled within the day once its imbalance is seen."""

import math
from typing import NamedTuple

import numpy as np

from fwdproc.model.arrays import FloatArray, Number, floats
from fwdproc.model.storage.limits import DayTerms, StoreLimits


class FlowRule(NamedTuple):
    """Four inventories. Left as they are, they make the greedy rule: absorb all, and deal none."""

    buy_up_to: float = -math.inf
    """Below it, gas is bought at spot to be injected."""
    store_up_to: float = math.inf
    """Above it, a surplus is sold."""
    draw_down_to: float = -math.inf
    """Below it, a shortfall is bought."""
    sell_down_to: float = math.inf
    """Above it, gas is withdrawn to be sold at spot."""

    def closing(
        self, inventory: Number, surplus: Number, terms: DayTerms, floor: float, ceiling: float
    ) -> FloatArray:
        """`surplus` is delivery less demand. The rates come first, and then the levels."""
        absorbed = inventory + np.minimum(surplus, surplus / (1 + terms.fuel_loss))
        most = np.minimum(np.maximum(inventory, self.store_up_to), min(self.sell_down_to, ceiling))
        least = np.maximum(np.minimum(inventory, self.draw_down_to), max(self.buy_up_to, floor))
        wanted = np.maximum(
            np.minimum(absorbed, np.maximum(most, floor)), np.minimum(least, ceiling)
        )
        low, high = terms.reach(inventory)
        return floats(np.minimum(np.maximum(wanted, low), high))


GREEDY = FlowRule()


def greedy_path(limits: StoreLimits, inventory: float, surplus: FloatArray) -> FloatArray:
    """Each day's inventory. `limits` are narrowed, so that later levels are met too."""
    path = []
    for day in zip(surplus.tolist(), limits.terms, limits.least, limits.most, strict=True):
        inventory = float(GREEDY.closing(inventory, *day))
        path.append(inventory)
    return floats(path)
