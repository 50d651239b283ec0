"""A history in; the demand forecast, s_d, s_f and c out, with their diagnostics."""

from fwdproc.calibration.estimate import Estimate
from fwdproc.calibration.plain import (
    Calibration,
    MarketCalibration,
    Outlook,
    calibrate,
    calibrate_market,
)

__all__ = [
    "Calibration",
    "Estimate",
    "MarketCalibration",
    "Outlook",
    "calibrate",
    "calibrate_market",
]
