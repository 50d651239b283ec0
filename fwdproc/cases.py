"""A case as JSON: what `fwdproc value` reads, and what each entry of `fwdproc recommend` holds."""

import difflib
import json
import math
import re
import warnings
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from fwdproc.errors import CaseError
from fwdproc.model import Case, discount_factors
from fwdproc.model.checks import Fault, FieldError, PriceLevelError

_MARKET_FIELDS = ("forward_price", "spot_cost", "surplus_cost", "forward_cost", "discount_rate")
_DAY_FIELDS = ("forecast", "expected_demand", "expected_price", "s_d", "s_f", "c")
_OPTIONAL = ("surplus_cost", "discount_rate", "expected_demand")
_FAULTS_SHOWN = 10

_Object = dict[str, Any]


def read_case(
    path: str | Path,
    *,
    rescale_prices: bool = False,
    on_note: Callable[[str], object] = warnings.warn,
) -> Case:
    """Read a case, or one entry of `fwdproc recommend --json`, from a JSON file.

    Args:
        path: The file.
        rescale_prices: Move every day's expected price in proportion, so that they average to
            the forward price. Without this, a case in which they do not is refused.
        on_note: Told of each default taken and each field that was not used.

    Raises:
        CaseError: Naming the file and each field at fault, such as `days[3].s_d`.
    """
    try:
        document = _single_case(_parse(Path(path)))
        _check_layout(document)
        case, notes = _build(document, rescale_prices)
    except FieldError as error:
        raise _in_file(path, [_located(fault) for fault in error.faults]) from None
    except CaseError as error:
        raise _in_file(path, error.args) from None
    for note in [*_defaults(document), *_unused(document, case), *notes]:
        on_note(f"{path}: {note}.")
    return case


def _parse(path: Path) -> object:
    try:
        content = path.read_bytes()
    except OSError as fault:
        raise CaseError(f"cannot be read: {fault.strerror}. Check the path") from None
    # Only names and numbers are used, so a stray byte in some comment does no harm.
    text = content.decode(json.detect_encoding(content), errors="replace")
    try:
        return json.loads(text, parse_int=float, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as fault:
        raise CaseError(_syntax_problem(fault)) from None
    except RecursionError:
        raise CaseError("is nested too deeply to be a case") from None


def _syntax_problem(fault: json.JSONDecodeError) -> str:
    if not fault.doc.strip():
        return "is empty"
    if fault.msg == "Extra data":
        advice = "A file holds one case, and nothing after its closing }"
    elif not fault.doc[: fault.pos].strip():
        advice = "A case starts with {, and has nothing before it"
    else:
        advice = (
            "Use straight double quotes, numbers such as 1234.5, no comments, "
            "and a comma between items but not after the last"
        )
    found = fault.doc[fault.pos :].partition("\n")[0][:20].strip()
    near = f", at {found!r}" if found else ""
    return f"line {fault.lineno}, column {fault.colno}{near}, is not valid JSON. {advice}"


def _without_repeats(pairs: list[tuple[str, object]]) -> _Object:
    for name, count in Counter(name for name, _ in pairs).items():
        if count > 1:
            raise CaseError(f"{name} is given {count} times in one object. Keep one")
    return dict(pairs)


def _single_case(document: object) -> _Object:
    if isinstance(document, dict) and isinstance(document.get("recommendations"), list):
        entries = document["recommendations"]
        if len(entries) != 1:
            raise CaseError(
                f"holds {len(entries)} recommendations, and a case is one. "
                'Copy one entry of "recommendations", from its { to its }, into a file of its own'
            )
        document = entries[0]
    if not isinstance(document, dict):
        raise CaseError(f"must hold one case between {{ and }}, not {_shown(document)}")
    # A recommendation has null there, where a surplus costs what a shortfall does.
    return {name: x for name, x in document.items() if (name, x) != ("surplus_cost", None)}


def _check_layout(document: _Object) -> None:
    """Every field is there, spelt right, and a number. The model then judges the numbers."""
    problems = list(_field_problems("", document, _MARKET_FIELDS))
    days = document.get("days")
    if isinstance(days, list) and days:
        for index, day in enumerate(days):
            if isinstance(day, dict):
                problems += _field_problems(f"days[{index}].", day, _DAY_FIELDS)
            else:
                problems.append(f"days[{index}] must be a day between {{ and }}, not {_shown(day)}")
    else:
        found = f"not {_shown(days)}" if "days" in document else "and is missing"
        problems.append(f"days must be a list of one or more delivery days, {found}")
    if problems and document.get("model") == "scenario":
        raise CaseError('comes from the "scenario" model. Only a "lognormal" entry is a case')
    if problems:
        raise CaseError(*problems)


def _field_problems(prefix: str, entry: _Object, fields: Collection[str]) -> Iterator[str]:
    absent = [field for field in fields if field not in entry]
    for name in entry:
        if name not in fields and (meant := _resembling(name, absent, 0.75)):
            absent.remove(meant)
            yield f"{prefix}{name} is not a field. Did you mean {meant}?"
    for field in fields:
        if field in absent and field not in _OPTIONAL:
            yield f"{prefix}{field} is missing"
        elif field in entry and not isinstance(entry[field], float):
            yield f"{prefix}{field} must be an unquoted number, not {_shown(entry[field])}"


def _resembling(name: str, fields: Collection[str], likeness: float) -> str | None:
    by_letters = {field.replace("_", ""): field for field in fields}
    letters = re.sub(r"[\W_]", "", name.lower())
    matches = difflib.get_close_matches(letters, by_letters, n=1, cutoff=likeness)
    return by_letters[matches[0]] if matches else None


def _build(document: _Object, rescale_prices: bool) -> tuple[Case, list[str]]:
    """The case, and a note if its prices had to be moved."""
    inputs = {field: document[field] for field in _MARKET_FIELDS if field in document}
    for field in _DAY_FIELDS:
        inputs[field] = [day.get(field, day["forecast"]) for day in document["days"]]
    if not any("expected_demand" in day for day in document["days"]):
        del inputs["expected_demand"]
    try:
        return Case(**inputs), []
    except PriceLevelError as error:
        prices = np.array(inputs["expected_price"])
        average = np.mean(prices * discount_factors(inputs.get("discount_rate", 0), prices.size))
        factor = inputs["forward_price"] / average
        if not rescale_prices:
            raise CaseError(
                f"{error.faults[0]}. If you changed forward_price or discount_rate, run again with "
                f"--rescale-prices, which moves every day's expected_price by {factor - 1:+.3%}. "
                f"If you changed the days' prices, set forward_price to {average:.8g}"
            ) from None
    note = f"every day's expected_price was moved by {factor - 1:+.3%} to match forward_price"
    return Case(**{**inputs, "expected_price": prices * factor}), [note]


def _defaults(document: _Object) -> Iterator[str]:
    if "discount_rate" not in document:
        yield "discount_rate is not given, so it is 0"
    days = document["days"]
    if count := sum("expected_demand" not in day for day in days):
        some = "" if count == len(days) else f" on {count} of {len(days)} days"
        yield f"expected_demand is not given{some}, so it is the forecast"


def _unused(document: _Object, case: Case) -> Iterator[str]:
    """What the file says and the valuation does not hear, where its author might think it does."""
    # A recommendation has many other fields. Only one that looks like an input is worth a word.
    recommended = "portfolio" in document and "delivery_month" in document

    def unheard(names: Iterable[str], fields: Collection[str], expected: str) -> list[str]:
        others = (name for name in names if name not in (*fields, expected))
        return [name for name in others if not recommended or _resembling(name, fields, 0.9)]

    on_days = dict.fromkeys(name for day in document["days"] for name in day)
    extras = unheard(document, _MARKET_FIELDS, "days")
    extras += [f"{name} on the days" for name in unheard(on_days, _DAY_FIELDS, "flow_date")]
    if extras:
        yield f"not part of a case, and not used: {', '.join(extras)}"

    total, stated = case.forecast.sum(), document.get("demand_forecast")
    if isinstance(stated, float) and not math.isclose(stated, total, rel_tol=1e-6):
        yield (
            f"demand_forecast ({stated:,.10g}) is not used: the days add up to {total:,.10g}. "
            "To change demand, edit forecast and expected_demand on the days"
        )
    if document.get("held_quantity"):
        yield "held_quantity is not used: the optimal quantity is the whole position"
    if document.get("model") == "scenario":
        yield 'valued as lognormal, so it will differ from the "scenario" model\'s answer'


def _located(fault: Fault) -> str:
    day = f"days[{fault.position[0]}]." if fault.position else ""
    return f"{day}{fault.field} {fault.problem}"


def _shown(found: object) -> str:
    if isinstance(found, list):
        return "a list" if found else "an empty list"
    return "an object" if isinstance(found, dict) else json.dumps(found, ensure_ascii=False)[:40]


def _in_file(path: str | Path, problems: Collection[str]) -> CaseError:
    lines = [f"{path}: {problem}{'' if problem.endswith('?') else '.'}" for problem in problems]
    if len(lines) > _FAULTS_SHOWN + 1:
        lines[_FAULTS_SHOWN:] = [f"There are {len(lines) - _FAULTS_SHOWN} more faults."]
    return CaseError("\n".join(lines))
