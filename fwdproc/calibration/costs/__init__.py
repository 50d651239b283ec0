"""What it costs to deal: as typed, or as bids and asks, imbalance prices and past deals show."""

from fwdproc.calibration.costs.imbalance import imbalance_costs
from fwdproc.calibration.costs.in_use import cost_ahead, costs_on
from fwdproc.calibration.costs.quotes import quoted_cost
from fwdproc.calibration.costs.review import evidence

__all__ = ["cost_ahead", "costs_on", "evidence", "imbalance_costs", "quoted_cost"]
