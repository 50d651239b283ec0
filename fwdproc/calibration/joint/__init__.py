"""What the risk figures rest on: months with heavy tails, moving together, and the worst seen."""

from fwdproc.calibration.joint.horizon import SCENARIOS, picks
from fwdproc.calibration.joint.worst import ReplayedMonth, worst_months

__all__ = ["SCENARIOS", "ReplayedMonth", "picks", "worst_months"]
