"""Demand on each of the next 31 days, for products that trade close to delivery."""

from fwdproc.calibration.demand.near.forecaster import NearForecaster
from fwdproc.calibration.demand.near.outlook import LONGEST_LEAD, NearDemand

__all__ = ["LONGEST_LEAD", "NearDemand", "NearForecaster"]
