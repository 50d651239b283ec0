"""The flows that prefect.yaml deploys. They are the ones `fwdproc run` and `fwdproc serve` use."""

from fwdproc.flows.backtest import backtest
from fwdproc.flows.nightly import nightly

__all__ = ["backtest", "nightly"]
