"""The mathematics of Secomandi and Kekre (2012): arrays in, arrays out.

Equation numbers are the paper's. docs/model.md explains the model and lists the misprints.
"""

from fwdproc.model.arrays import discount_factors
from fwdproc.model.base import BaseSolution, base_model
from fwdproc.model.lognormal import Case
from fwdproc.model.paper import Study, study
from fwdproc.model.processes import Processes, correlation_from_levels, demand_volatility_from_cv
from fwdproc.model.scenarios import Scenarios
from fwdproc.model.sensitivity import Sensitivities, sensitivities
from fwdproc.model.valuation import Valuation, value

__all__ = [
    "BaseSolution",
    "Case",
    "Processes",
    "Scenarios",
    "Sensitivities",
    "Study",
    "Valuation",
    "base_model",
    "correlation_from_levels",
    "demand_volatility_from_cv",
    "discount_factors",
    "sensitivities",
    "study",
    "value",
]
