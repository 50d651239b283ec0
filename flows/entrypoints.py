"""File entry points, for a deployment that pulls this repository. prefect.yaml needs only the
installed package, and names the same flows by module.
"""

from fwdproc.flows.backtest import backtest
from fwdproc.flows.nightly import nightly

__all__ = ["backtest", "nightly"]
