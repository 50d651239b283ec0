"""Tables with one column of values for each contract, day, lead time, hour or portfolio."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass

from fwdproc.ingest.brief import Brief
from fwdproc.ingest.cells.contracts import Named, Rolling, Strip, parse_contract
from fwdproc.ingest.cells.numbers import is_number
from fwdproc.ingest.cells.stamps import parse_clock, parse_stamp
from fwdproc.ingest.cells.words import plain
from fwdproc.ingest.log import Log, quoted
from fwdproc.ingest.table import Column

_LEAD = re.compile(r"(?:(?:d|t|day|lead)[ _]?\+?|\+) ?(\d{1,3})")
_HOUR = re.compile(r"(?:he?|hour|hr|hour ending)?[ _]?\d{1,3}")
_SUMMARY = re.compile(r"total|sum|average|mean|summe|gesamt")
_FEWEST_HOURS = 23


@dataclass(frozen=True)
class Spread:
    role: str
    """What the headings are: a canonical name, or `lead` for days after the issue."""
    headings: Mapping[Column, str]


def lead_days(heading: str) -> int | None:
    match = _LEAD.fullmatch(plain(heading))
    return int(match[1]) if match else None


def find_spread(
    columns: Sequence[Column], are_chosen: bool, roles: Collection[str], brief: Brief, log: Log
) -> Spread | None:
    """Look among `columns`, which `are_chosen` as the values or are merely not yet used."""
    if are_chosen and (brief.kind != "futures" or "delivery_month" in roles):
        return None
    for role, test in _tests(roles, brief).items():
        headings = {
            column: label for column in columns if (label := next(filter(test, column.labels), ""))
        }
        if not headings or (role == "time" and len(headings) < _FEWEST_HOURS):
            continue
        if (
            role == "delivery_month"
            and not any(map(_is_month, headings.values()))
            and not are_chosen
        ):
            continue
        if role.endswith("_date"):
            _check_all_are_dates(columns, headings, log)
        return Spread(role, headings)
    return None


def _tests(roles: Collection[str], brief: Brief) -> Mapping[str, Callable[[str], object]]:
    tests: dict[str, Callable[[str], object]] = {}
    if brief.kind == "futures":
        if "delivery_month" in roles:
            tests["trade_date"] = parse_stamp
        else:
            tests["delivery_month"] = lambda label: parse_stamp(label) or _is_contract(label)
    if brief.kind == "forecast":
        if "flow_date" in roles or ("delivery_month" in roles and "date" not in roles):
            tests["issue_date"] = parse_stamp
        else:
            tests["flow_date"] = parse_stamp
            tests["delivery_month"] = lambda label: isinstance(parse_contract(label), Named | Strip)
            tests["lead"] = lambda label: lead_days(label) is not None
    if brief.kind != "futures":
        tests["time"] = lambda label: parse_clock(label) or _HOUR.fullmatch(plain(label))
    if not brief.named_owner:
        tests["portfolio"] = lambda label: plain(label) in map(plain, brief.owners)
    return {role: test for role, test in tests.items() if role not in roles}


def _is_contract(label: str) -> bool:
    return parse_contract(label) is not None and "spot" not in plain(label)


def _is_month(label: str) -> bool:
    return isinstance(parse_contract(label), Named | Rolling) or bool(parse_stamp(label))


def _check_all_are_dates(columns: Sequence[Column], dated: Collection[Column], log: Log) -> None:
    """A mistyped heading amid the dates would otherwise lose its column without a word."""
    first = min(column.place for column in dated)
    for column in columns:
        is_among = column.place > first and column not in dated
        if (
            is_among
            and any(map(is_number, column.sample))
            and not _SUMMARY.search(plain(column.name))
        ):
            log.fault(
                f"column {column.place + 1} is headed {quoted(column.name)}, which is not a date "
                "as its neighbours are. Correct it, or remove the column."
            )
