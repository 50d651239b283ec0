"""Tables with one column of values for each contract, day, lead time, hour or portfolio."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass

from fwdproc.ingest.cells.captions import names_a_strip
from fwdproc.ingest.cells.contracts import Named, Rolling, Strip, parse_contract
from fwdproc.ingest.cells.numbers import is_number
from fwdproc.ingest.cells.stamps import parse_clock, parse_stamp
from fwdproc.ingest.cells.times import PERIOD_WORDS, is_numbered
from fwdproc.ingest.cells.words import plain
from fwdproc.ingest.findings import Findings, quoted
from fwdproc.ingest.spec import SourceSpec
from fwdproc.ingest.tables.suitability import BASE_WORDS, PEAK_WORDS
from fwdproc.ingest.tables.table import Column
from fwdproc.ingest.tables.vocabulary import tiers_of
from fwdproc.market.units import units_in

_LEAD = re.compile(r"(?:(?:d|t|day|lead)[ _]?\+?|\+) ?(\d{1,3})")
_NO_PRICE = re.compile(r"\b(vol|volume|open|high|low|oi|change|chg|bid|ask)\b")
_ASIDE = re.compile(rf"total|sum|average|mean|gesamt|spot|{_NO_PRICE.pattern}")
_FEWEST_HOURS = 23


@dataclass(frozen=True)
class Wide:
    role: str
    """What the headings are: a canonical name, or `lead` for days after the issue."""
    headings: Mapping[Column, str]


def lead_days(heading: str) -> int | None:
    match = _LEAD.fullmatch(plain(heading))
    return int(match[1]) if match else None


def is_period(heading: str) -> bool:
    return bool(parse_clock(heading) or is_numbered(heading))


def period_columns(columns: Sequence[Column]) -> list[Column]:
    """Those headed by periods of the day. Bare numbers must be enough to make one."""
    # Meters may follow each reading with a letter for its quality, under the same heading.
    found = [
        column
        for column in columns
        if any(map(is_period, column.labels))
        and (not column.sample or any(map(is_number, column.sample)))
    ]
    are_plain = all(
        any(map(parse_clock, each.labels)) or each.mentions(f"hh|{PERIOD_WORDS}") for each in found
    )
    return found if len(found) >= (2 if are_plain else _FEWEST_HOURS) else []


def find_wide(
    columns: Sequence[Column],
    are_chosen: bool,
    roles: Collection[str],
    spec: SourceSpec,
    findings: Findings,
) -> Wide | None:
    """Look among `columns`, which `are_chosen` as the values or are merely not yet used."""
    for role, test in _tests(roles, spec).items():
        headings = {
            column: label for column in columns if (label := next(filter(test, column.labels), ""))
        }
        if role == "delivery_month" and not are_chosen:
            headings = (
                _settlements(headings) if any(map(_is_month_or_longer, headings.values())) else {}
            )
        if role == "time":
            headings = {column: headings[column] for column in period_columns(columns)}
        if headings:
            if role.endswith(("_date", "_month")):
                _check_all_are_headed(columns, test, headings, findings)
            if role == "delivery_month":
                _check_one_column_each(headings, findings)
            return Wide(role, headings)
    return None


def _check_one_column_each(headings: Mapping[Column, str], findings: Findings) -> None:
    seen: dict[object, str] = {}
    for column, heading in headings.items():
        contract = parse_contract(heading)
        if column.mentions(f"{PEAK_WORDS}|pl|pk|op") and not column.mentions(BASE_WORDS):
            continue
        if contract in seen and isinstance(contract, Named | Rolling):
            findings.fault(
                f"the columns {quoted(seen[contract])} and {quoted(heading)} are for the same "
                "month. Choose one with `columns.price`, or remove the other."
            )
        seen[contract] = heading


def _settlements(headings: Mapping[Column, str]) -> dict[Column, str]:
    """Where each contract has several columns, such as Open, High and Close, the one to read."""
    for tier in tiers_of("price", "futures"):
        if found := {column: each for column, each in headings.items() if column.spellings & tier}:
            return found
    return {
        column: each
        for column, each in headings.items()
        if not _NO_PRICE.search(plain(column.name))
    }


def _tests(roles: Collection[str], spec: SourceSpec) -> Mapping[str, Callable[[str], object]]:
    tests: dict[str, Callable[[str], object]] = {}
    if spec.kind == "futures":
        if "delivery_month" in roles:
            tests["trade_date"] = parse_stamp
        else:
            tests["delivery_month"] = lambda label: parse_stamp(label) or _is_contract(label)
    if spec.is_issued:
        if "flow_date" in roles or ("delivery_month" in roles and "date" not in roles):
            tests["issue_date"] = parse_stamp
        else:
            tests["flow_date"] = parse_stamp
            if spec.kind == "forecast":
                tests["delivery_month"] = _is_month_or_strip
            tests["lead"] = lambda label: lead_days(label) is not None
    if spec.kind in ("spot", "demand") and "time" in roles and "date" not in roles:
        tests["flow_date"] = parse_stamp
    if spec.kind not in ("futures", "imbalance", "inventory"):
        tests["time"] = is_period
    if not spec.named_owner:
        tests["portfolio"] = lambda label: plain(label) in map(plain, spec.owners)
    return {role: test for role, test in tests.items() if role not in roles}


def _is_month_or_strip(label: str) -> bool:
    return isinstance(parse_contract(label), Named | Strip)


def _is_contract(label: str) -> bool:
    is_august = bool(re.fullmatch(r"q\d\d", plain(label)))  # if its neighbours are codes too
    return is_august or (parse_contract(label) is not None and "spot" not in plain(label))


def _is_month_or_longer(label: str) -> bool:
    is_month = isinstance(parse_contract(label), Named | Rolling) or bool(parse_stamp(label))
    return is_month or names_a_strip(label)


def _check_all_are_headed(
    columns: Sequence[Column],
    test: Callable[[str], object],
    headed: Collection[Column],
    findings: Findings,
) -> None:
    """A mistyped heading amid the others would otherwise lose its column without a word."""
    places = [column.place for column in headed]
    first, last = min(places), max(places)
    for column in columns:
        is_among = first < column.place < last and not _ASIDE.search(plain(column.name))
        is_like = (
            column.place > first - 2
            and re.search(r"\d\d", column.name)
            and not units_in(column.name)
        )
        if (
            (is_among or is_like)
            and not any(map(test, column.labels))
            and any(map(is_number, column.sample))
        ):
            findings.fault(
                f"column {column.place + 1} is headed {quoted(column.name)}, which is not a date "
                "or contract as its neighbours are. Correct it, or remove the column."
            )
