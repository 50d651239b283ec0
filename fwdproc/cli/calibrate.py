from typing import TYPE_CHECKING, Any

from fwdproc.caution import weak, worst_first
from fwdproc.cli.options import DEFAULT_CONFIG, AsOf, ConfigPath, Json, OnePortfolio
from fwdproc.cli.output import print_json, print_lines, print_table, warn
from fwdproc.errors import DataError

if TYPE_CHECKING:
    from fwdproc.calibration import Calibration, Outlook
    from fwdproc.recommend.adviser import Inputs

_DAILY = ("forecast", "expected_demand", "s_d", "s_f", "c")
_ORIGINS = {"estimated": "estimated", "user": "set by you", "default": "a default"}


def calibrate(
    *,
    config: ConfigPath = DEFAULT_CONFIG,
    as_of: AsOf = None,
    portfolio: OnePortfolio = None,
    json: Json = False,
) -> int:
    """Print the parameters behind a recommendation, with the evidence for each."""
    from fwdproc.config import load_config
    from fwdproc.recommend import book as steps
    from fwdproc.recommend.advice import Failure
    from fwdproc.reporting import terminal

    settings = load_config(config)
    day = as_of or settings.schedule.today()
    book, all_inputs = steps.gather(settings, day, settings.select(portfolio))
    markets = {
        name: steps.calibrate_prices(one) for name, one in steps.one_per_market(all_inputs).items()
    }
    entries = []
    for inputs in all_inputs:
        try:
            found = steps.calibrate_portfolio(inputs, markets[inputs.market.name])
            if isinstance(found, DataError):
                raise found
            entries.append(_entry(inputs, found))
        except DataError as why:
            book.add(Failure(portfolio=inputs.portfolio.name, reason=str(why)))

    if json:
        print_json(
            {
                "as_of": day.isoformat(),
                "simulated": settings.simulated,
                "calibrations": entries,
                "failures": [failure.model_dump() for failure in book.failures],
            }
        )
    for entry in entries:
        if not json:
            label = " (simulated data)" if settings.simulated else ""
            print_lines([f"{entry['portfolio']} at {entry['market']}{label}, as of {day}"])
            _print_estimates(entry)
            _print_costs(entry["costs"])
        for note in _notes(entry):
            warn(f"Note, {entry['portfolio']}: {note}")
    for ended in book.ended:
        warn(terminal.ended(ended))
    for failure in book.failures:
        warn(f"{failure.portfolio}: no calibration. {failure.reason}")
    return 1 if book.failures else 0


def _entry(inputs: "Inputs", calibration: "Calibration") -> dict[str, Any]:
    from fwdproc.calibration.costs import costs_on, evidence
    from fwdproc.policies.windows import open_months

    months, skipped = [], []
    for month in open_months(inputs.portfolio, inputs.market, inputs.history.as_of):
        try:
            months.append(_month(calibration.outlook(month)))
        except DataError as why:
            skipped.append({"delivery_month": str(month), "reason": str(why)})
    if not months:
        raise DataError(skipped[0]["reason"])
    stale = [weak(age.warning()) for age in inputs.require_fresh() if age.is_stale]
    costs = costs_on(inputs.history, inputs.market, inputs.portfolio)
    measured, doubts = evidence(inputs.history, inputs.market, inputs.portfolio)
    return {
        "portfolio": inputs.portfolio.name,
        "market": inputs.market.name,
        "model": inputs.portfolio.model,
        "estimates": [estimate.model_dump() for estimate in (*calibration.estimates, *measured)],
        "costs": {
            "spot_cost": costs.shortfall,
            "surplus_cost": costs.surplus,
            "forward_cost": costs.month,
            "products": dict(costs.products),
        },
        "warnings": worst_first([*inputs.cautions, *stale, *calibration.cautions, *doubts]),
        "months": months,
        "skipped": skipped,
    }


def _month(outlook: "Outlook") -> dict[str, Any]:
    return {
        "delivery_month": str(outlook.month),
        "estimates": [estimate.model_dump() for estimate in outlook.estimates],
        "warnings": worst_first(outlook.cautions),
        "days": [
            {"flow_date": day.isoformat()}
            | {name: float(getattr(outlook, name)[index]) for name in _DAILY}
            for index, day in enumerate(outlook.month.days)
        ],
    }


def _print_estimates(entry: dict[str, Any]) -> None:
    from fwdproc.reporting.figures import estimate as figure

    estimates = [each for part in (entry, *entry["months"]) for each in part["estimates"]]
    methods = list(dict.fromkeys(each["method"] for each in estimates))
    print_table(
        ["Parameter", "Key", "Value", "95% interval", "Days", "Origin", "Method"],
        (
            [
                each["label"],
                each["name"],
                figure(each["value"], 3),
                " to ".join(figure(end, 3) for end in each["interval"] or ()),
                f"{each['sample_size']:,}" if each["sample_size"] else "",
                _ORIGINS[each["origin"]],
                str(methods.index(each["method"]) + 1),
            ]
            for each in estimates
        ),
        labels=2,
    )
    print_lines(["", *(f"  {n:2}. {method}" for n, method in enumerate(methods, start=1)), ""])


def _print_costs(costs: dict[str, Any]) -> None:
    from fwdproc.reporting.figures import estimate as figure

    named = [
        ("shortfall", costs["spot_cost"]),
        ("surplus", costs["surplus_cost"]),
        *({"month": costs["forward_cost"]} | costs["products"]).items(),
    ]
    listed = ", ".join(f"{name} {figure(100 * cost, 3)}%" for name, cost in named)
    print_lines([f"The orders rest on these costs: {listed}.", ""])


def _notes(entry: dict[str, Any]) -> list[str]:
    notes = [note for part in (entry, *entry["months"]) for note in part["warnings"]]
    notes += [
        f"{each['delivery_month']} is left out. {each['reason']}" for each in entry["skipped"]
    ]
    return list(dict.fromkeys(notes))
