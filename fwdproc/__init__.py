"""How much gas or power to buy forward, and what that is worth.

The names here are the whole public API, described in docs/scripting.md. All else is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from fwdproc.errors import CaseError, FwdprocError

if TYPE_CHECKING:
    from fwdproc.api import run_backtest, run_recommend
    from fwdproc.cases import read_case
    from fwdproc.model import (
        Case,
        Processes,
        Scenarios,
        Valuation,
        base_model,
        correlation_from_levels,
        demand_volatility_from_cv,
        sensitivities,
        study,
        value,
    )

__version__ = "0.1.0"

__all__ = [
    "Case",
    "CaseError",
    "FwdprocError",
    "Processes",
    "Scenarios",
    "Valuation",
    "base_model",
    "correlation_from_levels",
    "demand_volatility_from_cv",
    "read_case",
    "run_backtest",
    "run_recommend",
    "sensitivities",
    "study",
    "value",
]

_HOMES = {"read_case": "cases", "run_backtest": "api", "run_recommend": "api"}


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Import on first use, so that the command line starts without numpy or pandas."""
        if name not in __all__:
            raise AttributeError(f"module 'fwdproc' has no attribute {name!r}")
        return getattr(import_module(f"fwdproc.{_HOMES.get(name, 'model')}"), name)
