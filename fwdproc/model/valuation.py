"""The three policies of the paper, valued side by side."""

from dataclasses import dataclass

import numpy as np

from fwdproc.model.arrays import Number, plain
from fwdproc.model.lognormal import Case
from fwdproc.model.scenarios import Scenarios


@dataclass(frozen=True, kw_only=True)
class Valuation:
    """Floats for one case, arrays for a batch. Money is valued at the first delivery day.

    Attributes:
        optimal_quantity: q*, the month's total to buy forward.
        option_value: V^P, what that saves over buying everything spot.
        spot_policy_value: V^S. A policy's value is minus its expected cost.
        optimal_policy_value: V = V^S + V^P.
        forecast_policy_value: V^F, the value of buying the demand forecast forward.
        benefit_of_optimization: V - V^F.
    """

    optimal_quantity: Number
    option_value: Number
    spot_policy_value: Number
    optimal_policy_value: Number
    forecast_policy_value: Number
    benefit_of_optimization: Number

    @classmethod
    def from_savings(
        cls, *, quantity: Number, spot_value: Number, saving: Number, forecast_saving: Number
    ) -> "Valuation":
        """From q*, V^S, S(q*) and S(D)."""
        # Rounding must not make the optimum look worse than a policy it could have copied.
        best = np.maximum(saving, forecast_saving)
        best = np.where(best > 0, best, 0.0)
        return cls(
            optimal_quantity=plain(quantity),
            option_value=plain(best),
            spot_policy_value=plain(spot_value),
            optimal_policy_value=plain(spot_value + best),
            forecast_policy_value=plain(spot_value + forecast_saving),
            benefit_of_optimization=plain(best - forecast_saving),
        )


def value(case: Case | Scenarios) -> Valuation:
    """The optimal forward purchase, and what it is worth beside the two simple policies."""
    quantity = case.optimal_quantity()
    return Valuation.from_savings(
        quantity=quantity,
        spot_value=case.spot_policy_value(),
        saving=case.saving(quantity),
        forecast_saving=case.saving(case.forecast.sum(axis=-1)),
    )
