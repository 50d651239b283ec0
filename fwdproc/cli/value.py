"""`fwdproc value`: one case, with no workspace."""

import math
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from fwdproc.cli.options import Json
from fwdproc.cli.output import print_json, print_table, warn

if TYPE_CHECKING:
    from fwdproc.model import Case

_Results = dict[str, float]


def value(
    case_file: Path,
    /,
    *,
    json: Json = False,
    sensitivities: bool = False,
    rescale_prices: bool = False,
) -> None:
    """Value one case from a JSON file, such as an entry of `fwdproc recommend --json`.

    Parameters
    ----------
    case_file
        The case. It needs no workspace.
    sensitivities
        Also show how the quantity and its value respond to each input.
    rescale_prices
        Move the days' expected prices in proportion to match forward_price, after you edit it.
    """
    from fwdproc import model
    from fwdproc.cases import read_case

    case = read_case(case_file, rescale_prices=rescale_prices, on_note=warn)
    valuation = asdict(model.value(case))
    slopes = asdict(model.sensitivities(case)) if sensitivities else {}
    if json:
        if valuation["optimal_quantity"] == 0:
            warn(_advice(case, valuation))
        defined = {
            result: {name: slope if math.isfinite(slope) else None for name, slope in of.items()}
            for result, of in slopes.items()
        }
        print_json(valuation | ({"sensitivities": defined} if sensitivities else {}))
        return
    print(_advice(case, valuation), end="\n\n")
    _print_policies(case, valuation)
    if sensitivities:
        print()
        _print_sensitivities(case, slopes)


def _advice(case: "Case", valuation: _Results) -> str:
    quantity, forecast = valuation["optimal_quantity"], float(case.forecast.sum())
    if quantity == 0:
        return f"Buy nothing forward: {_why_nothing(case)}."
    daily = f" ({_amount(quantity / case.days)} a day)" if case.days > 1 else ""
    share = f", which is {quantity / forecast:.2%} of the demand forecast" if forecast else ""
    return f"Buy {_amount(quantity)}{daily} forward at {case.forward_price:,.6g}{share}."


def _why_nothing(case: "Case") -> str:
    if case.forward_cost >= case.spot_cost:
        return (
            f"forward_cost ({case.forward_cost:g}) is not below spot_cost ({case.spot_cost:g}), "
            "so waiting for the spot market costs no more"
        )
    idle = int((case.expected_demand == 0).sum())
    if idle == case.days:
        return "no demand is expected"
    return (
        f"no demand is expected on {idle} of the {case.days} days, and selling their deliveries "
        "back would cost at least what the other days save"
    )


def _print_policies(case: "Case", valuation: _Results) -> None:
    spot = valuation["spot_policy_value"]
    policies = (
        ("Optimal", valuation["optimal_quantity"], valuation["optimal_policy_value"]),
        ("Demand forecast", float(case.forecast.sum()), valuation["forecast_policy_value"]),
        ("Spot only", 0.0, spot),
    )
    print_table(
        ("Policy", "Buys forward", "Expected cost", "Saves over spot"),
        [
            (name, _amount(quantity), _amount(-worth), _amount(worth - spot))
            for name, quantity, worth in policies
        ],
    )
    option, benefit = valuation["option_value"], valuation["benefit_of_optimization"]
    print(
        f"\nThe option to buy forward is worth {_amount(option)}. "
        f"Optimising gains {_amount(benefit)} over buying the forecast."
    )
    if not math.isclose(expected := case.expected_demand.sum(), case.forecast.sum()):
        print(f"The optimum follows expected_demand, {_amount(expected)} in all, not the forecast.")


def _print_sensitivities(case: "Case", slopes: dict[str, _Results]) -> None:
    rises = {
        "demand_forecast": ("1%", float(case.forecast.sum()) / 100),
        "forward_price": ("1%", float(case.forward_price) / 100),
        "s_d": ("0.01", 0.01),
        "s_f": ("0.01", 0.01),
        "c": ("0.1", 0.1),
        "spot_cost": ("0.001", 0.001),
        "forward_cost": ("0.001", 0.001),
    }
    print_table(
        ("To first order, a rise in", "of", "moves the quantity by", "and the option value by"),
        [
            (name, label, *(_amount(of[name] * rise, sign="+") for of in slopes.values()))
            for name, (label, rise) in rises.items()
        ],
    )


def _amount(number: float, sign: str = "") -> str:
    """Whole units when large, four significant digits when small."""
    if not math.isfinite(number):
        return "undefined"
    if abs(number) < 5e-7:
        return "0"
    decimals = min(max(3 - math.floor(math.log10(abs(number))), 0), 6)
    return f"{number:{sign},.{decimals}f}"
