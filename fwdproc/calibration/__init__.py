"""A history in; the demand forecast, s_d, s_f and c out, with their diagnostics."""

from fwdproc.calibration.estimate import Estimate
from fwdproc.calibration.hours.near import HourlyShapes
from fwdproc.calibration.hours.outlook import HourlyOutlook
from fwdproc.calibration.outlook import Outlook
from fwdproc.calibration.portfolio import Calibration, calibrate
from fwdproc.calibration.prices.market import MarketCalibration, calibrate_market

__all__ = [
    "Calibration",
    "Estimate",
    "HourlyOutlook",
    "HourlyShapes",
    "MarketCalibration",
    "Outlook",
    "calibrate",
    "calibrate_market",
]
