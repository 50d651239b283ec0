"""Each number that the paper reports from its study, beside the same number as computed."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fwdproc.model import paper
from fwdproc.model.arrays import DAYS_PER_YEAR, FloatArray, floats
from fwdproc.model.paper import BASE_CASE, GRID, Study
from fwdproc.model.processes import correlation_from_levels, demand_volatility_from_cv
from fwdproc.model.valuation import Valuation

_OPTION = "Option value V^P, $"
_OPTION_SHARE = "V^P/|V^S|, %"
_QUANTITY = "q*/D, %"
_BENEFIT = "Benefit V - V^F, $"
_BENEFIT_SHARE = "(V - V^F)/|V|, %"


@dataclass(frozen=True)
class Reproduced:
    """One number or one range. `published` is as printed, which gives the decimals to compare."""

    quantity: str
    instances: str
    computed: str
    published: str
    agrees: bool
    misprint: str
    """Why the paper's figure is wrong, where it is known to be."""


def comparisons(study: Study) -> dict[str, list[Reproduced]]:
    """The paper's figures, under the heading of the table or section that holds them."""
    return {
        "Table 5: the base model": list(_table_5(study)),
        "Table 6: the extended model": list(_table_6(study)),
        "Section 5.1: the inputs": list(_section_5_1()),
        "Section 5.2: the base model": list(_section_5_2(study)),
        "Section 6.3: the extended model": list(_section_6_3(study)),
    }


def _table_5(study: Study) -> Iterator[Reproduced]:
    printed = {
        _OPTION: ("2,338,924", "503,364 to 2,321,028"),
        _OPTION_SHARE: ("3.44", "0.75 to 3.44"),
        _QUANTITY: ("99.96", "72.19 to 100.30"),
        _BENEFIT: ("3", "0 to 258,130"),
        _BENEFIT_SHARE: ("0.00", "0.00 to 0.39"),
    }
    misprints = {_OPTION: "The published base case lies above the top of its own range."}
    return _table(study, study.base.valuation, printed, misprints)


def _table_6(study: Study) -> Iterator[Reproduced]:
    printed = {
        _OPTION: ("2,279,846", "410,709 to 2,293,523"),
        _OPTION_SHARE: ("3.39", "0.61 to 3.39"),
        _QUANTITY: ("99.94", "62.83 to 100.56"),
        _BENEFIT: ("5", "0 to 369,030"),
        _BENEFIT_SHARE: ("0.00", "0.00 to 0.55"),
    }
    return _table(study, study.extended, printed, {})


def _section_5_1() -> Iterator[Reproduced]:
    horizon = paper.LEAD_DAYS / DAYS_PER_YEAR
    yield _compare("sigma_D", "CV = 0.05", demand_volatility_from_cv(0.05, horizon), "0.2551")
    rho = correlation_from_levels(
        0.2,
        horizon,
        demand_volatility=BASE_CASE["demand_volatility"],
        price_volatility=BASE_CASE["price_volatility"],
        mean_reversion=paper.MEAN_REVERSION,
    )
    misprint = "The paper's own formula does not give its figure. Both round to the 0.2 it uses."
    yield _compare("rho", "CORR = 0.2", rho, "0.1968", misprint)


def _section_5_2(study: Study) -> Iterator[Reproduced]:
    base, results = study.base, _results(study.base.valuation)
    printed = {
        _OPTION: ("1,852,171 to 2,321,028", "1,714,462 to 2,175,388", "503,364 to 751,599"),
        _OPTION_SHARE: ("2.76 to 3.44", "2.55 to 3.23", "0.75 to 1.12"),
        _QUANTITY: ("95.69 to 100.30", "93.59 to 99.90", "72.19 to 95.50"),
    }
    for quantity, ranges in printed.items():
        yield from _by_forward_cost(study, quantity, results[quantity], ranges)

    riskiness = ("0.9975 to 0.9996", "0.9757 to 0.9957", "0.7526 to 0.9519")
    yield from _by_forward_cost(study, "K^R", base.demand_riskiness_term, riskiness)
    both = base.covariance_term * base.demand_variance_term
    yield _compare("K^C", "range", base.covariance_term, "1.0003 to 1.0264")
    yield _compare("K^V", "range", base.demand_variance_term, "0.9578 to 0.9987")
    yield _compare("K^C K^V", "range", both, "0.9592 to 1.0039")

    yield _compare("Bound (11), %", "all", 100 * base.relative_option_value_bound, "3.75")
    misprint = "The published range is 3 K^C F D: it leaves out the factor A."
    printed_bound = "194,067,951 to 199,134,740"
    yield _compare("Bound (12), $", "range", base.benefit_bound, printed_bound, misprint)
    yield _compare("Bound (13), %", "all", 100 * base.relative_benefit_bound, "11.25")


def _section_6_3(study: Study) -> Iterator[Reproduced]:
    ranges = ("92.37 to 100.56", "89.67 to 100.00", "62.83 to 94.11")
    return _by_forward_cost(study, _QUANTITY, _results(study.extended)[_QUANTITY], ranges)


def _results(valuation: Valuation) -> dict[str, FloatArray]:
    """The five rows of Tables 5 and 6, for every instance."""
    option, benefit = floats(valuation.option_value), floats(valuation.benefit_of_optimization)
    return {
        _OPTION: option,
        _OPTION_SHARE: 100 * option / np.abs(valuation.spot_policy_value),
        _QUANTITY: 100 * floats(valuation.optimal_quantity) / paper.FORECAST,
        _BENEFIT: benefit,
        _BENEFIT_SHARE: 100 * benefit / np.abs(valuation.optimal_policy_value),
    }


def _table(
    study: Study,
    valuation: Valuation,
    printed: dict[str, tuple[str, str]],
    base_case_misprints: dict[str, str],
) -> Iterator[Reproduced]:
    base_case = study.select(**BASE_CASE)
    for quantity, values in _results(valuation).items():
        single, extremes = printed[quantity]
        misprint = base_case_misprints.get(quantity, "")
        yield _compare(quantity, "base case", values[base_case], single, misprint)
        yield _compare(quantity, "range", values, extremes)


def _by_forward_cost(
    study: Study, quantity: str, values: ArrayLike, ranges: tuple[str, str, str]
) -> Iterator[Reproduced]:
    for cost, published in zip(GRID["forward_cost"], ranges, strict=True):
        chosen = floats(values)[study.select(forward_cost=cost)]
        yield _compare(quantity, f"B = {100 * cost:g}%", chosen, published)


def _compare(
    quantity: str, instances: str, values: ArrayLike, published: str, misprint: str = ""
) -> Reproduced:
    printed = published.split(" to ")
    low, low_agrees = _beside(printed[0], floats(values).min())
    high, high_agrees = _beside(printed[-1], floats(values).max())
    computed = low if low == high else f"{low} to {high}"
    return Reproduced(quantity, instances, computed, published, low_agrees & high_agrees, misprint)


def _beside(printed: str, number: float) -> tuple[str, bool]:
    """The number with the printed one's decimals, and whether the two agree.

    A number within a hundredth of a last digit of rounding the other way agrees, and is shown
    with more decimals: Table 6 has 100.56 for 100.56501.
    """
    decimals = len(printed.partition(".")[2])
    rounded = f"{number:,.{decimals}f}"
    agrees = bool(abs(number - float(printed.replace(",", ""))) * 10**decimals < 0.51)
    return (f"{number:,.{decimals + 3}f}" if agrees and rounded != printed else rounded), agrees
