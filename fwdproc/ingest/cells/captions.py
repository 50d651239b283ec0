"""What a file's name or titles say: the day that it is of, or the contract that it holds."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from itertools import pairwise, product

from fwdproc.ingest.cells.contracts import Contract, Named, Strip, parse_code, parse_contract
from fwdproc.ingest.cells.dates import DateStyle, settle_days
from fwdproc.ingest.cells.distinct import Distinct
from fwdproc.ingest.cells.stamps import Order, lacks_year, parse_stamp, with_year
from fwdproc.ingest.cells.words import mentions, plain
from fwdproc.ingest.findings import Choice, Findings, quoted, some

_DATE = re.compile(
    r"(?<!\d)(?:\d{4}([-_. /])\d\d?\1\d\d?|\d\d?([-_. /])\d\d?\2\d{4}"
    r"|\d\d?[-_ ]?[a-z]{3,9}[-_ ]?\d{4}|(?<![a-z])[a-z]{3,9}[-_ ]\d\d?[-_, ]+\d{4})(?!\d)"
    r"|(?<!\d)\d{8}(?=(?:\d\d){0,3}(?!\d))"
)
_OF_THE_FILE = (
    r"created|generated|printed|exported|downloaded|issued|published|updated|erstellt|emision"
    r"|(trade|trading|auction|report) (date|day)"
)
_OF_DELIVERY = r"delivery|gas ?day|flow|operating|liefertag|gastag"
_HALF_YEAR = 183
# Such a series rolls, though its name may also have the contract it was asked for by.
_ROLLS = re.compile("nearby|continuous")
_GAS_ROOTS = frozenset({"NG", "HH", "NN", "HP", "QG", "TTF", "TFM", "TG", "NBP", "NF", "GWM", "FN"})


def date_in_name(name: str, style: DateStyle, role: str, findings: Findings) -> date | None:
    days: dict[date, str] = {}
    for match in _DATE.finditer(plain(name)):
        if stamp := parse_stamp(match[0]):
            orders: list[Order] = ["dmy", "mdy"]
            possible = {day for order in orders if (day := stamp.day(order))}
            if len(possible) > 1:
                order = style.order if style.order in orders else None
                order = order or ("dmy" if stamp.separator == "." else None)
                if order is None:
                    raise findings.refusal(
                        f"{quoted(match[0])} in {quoted(name)} is ambiguous. Set `date_format` to "
                        '"%d-%m-%Y" for day first or "%m-%d-%Y" for month first.',
                        choice=Choice("date_format", ["%d-%m-%Y", "%m-%d-%Y"]),
                    )
                possible = {day for day in possible if day == stamp.day(order)}
            days |= dict.fromkeys(possible, match[0])
    if len(days) > 1:
        raise findings.refusal(
            f"{quoted(name)} has the dates {some(days.values())}, so the {role} is unclear. "
            f"Add a {role} column, or leave one date there."
        )
    return next(iter(days), None)


def day_of_delivery(
    titles: Sequence[str], file_name: str, style: DateStyle, findings: Findings
) -> date:
    """For one day's hours with no column of dates. Not the day on which the file was made."""
    titles = [each for each in titles if not mentions(each, _OF_THE_FILE)]
    stated = [each for each in titles if mentions(each, _OF_DELIVERY) and _DATE.search(plain(each))]
    texts = stated or [*titles, file_name]
    days = {
        day: text for text in texts if (day := date_in_name(text, style, "flow_date", findings))
    }
    if len(days) != 1:
        found = (
            f"{some(map(quoted, days.values()))} give different days"
            if days
            else "no date in its title or name"
        )
        raise findings.refusal(
            f"found no flow_date column, and {found}. Name the column in `columns`, or put a line "
            'such as "Delivery day: 2027-01-15" above the headers.'
        )
    [(day, text)] = days.items()
    if not stated:
        findings.note(f"read as the hours of {day}, going by {quoted(text)}.")
    return day


def with_years(
    cells: Distinct, style: DateStyle, texts: Sequence[str], findings: Findings
) -> Distinct:
    """Dates such as 18/12, in the year that the titles or the name give."""
    if not any(map(lacks_year, cells.values[:1])):
        return cells
    years = {
        int(year) for text in texts for year in re.findall(r"(?<!\d)20\d\d(?=\D|\d{4}|$)", text)
    }
    if len(years) != 1:
        raise findings.refusal(
            f"{quoted(cells.values[0])} in {cells.header} has no year, and the title and the "
            "file's name do not give just one. Put the year in the dates, or in the name.",
            cells.first_line(0),
        )
    [year] = years
    whole = [
        (with_year(cell, year) if isinstance(cell, str) else None) or cell for cell in cells.values
    ]
    dated = replace(cells, values=whole)
    days = [
        day for day in settle_days(dated, list(map(style.stamp, whole)), style, findings) if day
    ]
    given = [day for text in texts if (day := _only_day(text, style))]
    # A December in a file of January, or the reverse, is of another year.
    if any(
        abs((day - other).days) > _HALF_YEAR
        for day, other in (*pairwise(days), *product(days[:1] + days[-1:], given))
    ):
        raise findings.refusal(
            f"the dates in {cells.header} have no year, and may not all be of {year}. Write them "
            "with their years."
        )
    findings.note(f"the dates in {cells.header} have no year, and were read as of {year}.")
    return dated


def _only_day(text: str, style: DateStyle) -> date | None:
    stamps = (parse_stamp(match[0]) for match in _DATE.finditer(plain(text)))
    order = style.order or "dmy"
    return next((stamp.day(order) or stamp.day("mdy") for stamp in stamps if stamp), None)


def code_in_name(name: str) -> Named | None:
    """An exchange's code for a gas contract, such as the ngz25 of ngz25_history.csv."""
    if _ROLLS.search(plain(name)):
        return None
    codes = {parse_code(word) for word in re.split(r"[\W_]+", _stem(name))}
    known = [code for code in codes if code and code.root in _GAS_ROOTS]
    return known[0] if len(known) == 1 else None


def contract_in_name(name: str) -> Contract | None:
    """The one contract that a file's or sheet's name mentions, in any spelling."""
    words = re.split(r"[^a-z0-9+]+", _DATE.sub(" ", _stem(name)))
    if _ROLLS.search(plain(name)):
        return None
    if whole := parse_contract(_stem(name).replace("_", " ")):
        return None if isinstance(whole, Strip) else whole
    found: set[Contract] = set()
    while words:
        pair = parse_contract(" ".join(words[:2])) if words[1:] else None
        single = None if words[0].isdigit() and len(words[0]) != 6 else parse_contract(words[0])
        if contract := pair or single:
            found.add(contract)
        del words[: 2 if pair and pair != single and pair != parse_contract(words[1]) else 1]
    return found.pop() if len(found) == 1 else None


def names_a_strip(name: str) -> bool:
    return bool(re.search(r"(?<![a-z])(q[1-4]|cal|sum|win)[-_ ]?\d\d", _stem(name)))


def _stem(name: str) -> str:
    return re.sub(r"\.[a-z][a-z0-9]{1,6}$", "", plain(name))
