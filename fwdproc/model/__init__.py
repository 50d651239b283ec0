"""The mathematics of Secomandi and Kekre (2012): arrays in, arrays out.

Equation numbers are the paper's. docs/model.md explains the model and lists the misprints.
"""

from fwdproc.model.arrays import discount_factors
from fwdproc.model.lognormal import Case
from fwdproc.model.scenarios import Scenarios
from fwdproc.model.sensitivity import Sensitivities, sensitivities
from fwdproc.model.valuation import Valuation, value

__all__ = [
    "Case",
    "Scenarios",
    "Sensitivities",
    "Valuation",
    "discount_factors",
    "sensitivities",
    "value",
]
