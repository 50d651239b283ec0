"""The bill of several months together, over joint scenarios of demand and prices."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fwdproc.calibration import Calibration, joint
from fwdproc.market.products import Window
from fwdproc.model.arrays import FloatArray, floats
from fwdproc.model.programme import expected_shortfall
from fwdproc.policies.priced_month import PricedMonth
from fwdproc.policies.storage.plan import StoragePlan
from fwdproc.portfolio.position import Position
from fwdproc.portfolio.settlement import Outturn, settle


@dataclass(frozen=True)
class JointRisk:
    """Bills are at mid prices. Dealing costs are taken to be the same share of every one."""

    calibration: Calibration
    months: Sequence[PricedMonth]
    storage: StoragePlan | None = None

    def bills(self, position: Position) -> FloatArray:
        """One for each scenario, if nothing more were bought before spot."""
        bills = []
        for each in self._outturns:
            flows = self.storage.flows(each.grid.span) if self.storage else None
            paid = settle(position.deals(each.grid.span), each, flows)
            # Stored gas is charged to the month that burns it, at the price that is expected.
            bills.append(floats(paid.bill - np.mean(paid.stored_value)))
        return self._joined(bills)

    def excess(self, position: Position) -> float:
        """How far the mean of the worst bills lies above the mean of all, as a share of that."""
        bills = self.bills(position)
        mean = float(bills.mean())
        return (expected_shortfall(bills) - mean) / abs(mean) if mean else 0.0

    def gains(self, windows: Sequence[Window]) -> FloatArray:
        """Scenarios by contracts: what one unit turns out to be worth, less what is expected."""
        worth = self._joined(
            [
                each.present_price
                @ np.transpose([each.grid.delivery(w.contract, w.product.per) for w in windows])
                for each in self._outturns
            ]
        )
        return floats(worth - worth.mean(axis=0))

    def _joined(self, by_path: Sequence[FloatArray]) -> FloatArray:
        return floats(sum(each[picks] for each, picks in zip(by_path, self._picks.T, strict=True)))

    @cached_property
    def _outturns(self) -> list[Outturn]:
        paths = (each.risk_paths for each in self.months)
        return [replace(each, shortfall_cost=0.0, surplus_cost=0.0) for each in paths]

    @cached_property
    def _picks(self) -> np.ndarray:
        paths = [(each.demand, each.price) for each in self._outturns]
        return joint.picks(self.calibration, [each.outlook.month for each in self.months], paths)
