"""A proposal as TOML. The account is in comments, so all of it can go into a configuration."""

import json
import re
import textwrap
from collections.abc import Iterator
from itertools import product

from fwdproc.ingest.findings import Choice, count, quoted, some
from fwdproc.ingest.inspection.trial import Proposal
from fwdproc.store.schema import SERIES

_SHOWN_ROWS = 3
_MOST_OPTIONS = 40


def as_toml(proposal: Proposal) -> str:
    account = [*_account(proposal), "", *_preview(proposal), ""]
    block = ["[[sources]]", *_settings(proposal)]
    if proposal.rival_kinds:
        block = [f"# {line}" for line in block]
    lines = [
        *(f"# {line}".rstrip() for line in account),
        *(line for text in _questions(proposal) for line in _wrapped(f"CHOOSE: {text}")),
        *(line for text in _checks(proposal) for line in _wrapped(f"CHECK: {text}")),
        *block,
    ]
    return "\n".join(lines)


def as_comment(fault: str) -> str:
    return "\n".join(line for text in fault.splitlines() for line in _wrapped(f"NOT READ: {text}"))


def _wrapped(text: str) -> list[str]:
    return textwrap.wrap(
        text, 100, initial_indent="# ", subsequent_indent="#   ", break_long_words=False
    )


def _account(proposal: Proposal) -> Iterator[str]:
    sheet = proposal.sheet
    table = sheet.table
    yield f"{quoted(sheet.file_name)} is {table.body.form}."
    publisher = f", in the layout of {sheet.publisher.name}" if sheet.publisher.name else ""
    header = (
        f" Its headers are on {sheet.findings.lines([table.header_line])}."
        if table.header_line
        else ""
    )
    yield f"It is read as {sheet.spec.kind} data{publisher}.{header}"
    for role, headers, units in proposal.columns:
        names = some(map(quoted, headers), most=1) or "the headers of those columns"
        yield f"  {role:<15} {names}{f', in {some(units)}' if units else ''}"


def _preview(proposal: Proposal) -> Iterator[str]:
    series, rows = SERIES[proposal.sheet.spec.kind], proposal.rows
    if rows.empty:
        yield "It has no rows yet."
        return
    keys = [name for name in series.keys if name in rows and rows[name].notna().any()]
    rows = rows.sort_values(keys)
    is_cut = len(rows) > 2 * _SHOWN_ROWS
    ends = rows.iloc[[*range(_SHOWN_ROWS), *range(-_SHOWN_ROWS, 0)]] if is_cut else rows
    shown = ends[[*keys, *series.values, "unit"]]
    if "delivery_month" in shown:
        shown["delivery_month"] = shown["delivery_month"].dt.strftime("%Y-%m")
    lines = shown.to_string(
        index=False, na_rep="", float_format=lambda n: f"{n:,.10g}"
    ).splitlines()
    if is_cut:
        lines.insert(1 + _SHOWN_ROWS, "...")
    yield f"That gives {count(len(rows), 'row')}:"
    yield from (f"  {line}" for line in lines)


def _questions(proposal: Proposal) -> Iterator[str]:
    if proposal.rival_kinds:
        yield (
            f"nothing shows whether this is {' or '.join(proposal.rival_kinds)} data. Remove the # "
            "from the block that is right, or run `inspect` again with --kind."
        )
    for choice in proposal.undecided:
        question = {
            "unit": "whether each value is an amount or a rate, which halves or quarters the day",
            "date_format": "the order of day and month",
            "decimal": "its decimal mark",
        }.get(choice.key, f"which {choice.setting} is right")
        if choice.key == "unit" and proposal.sheet.spec.source.is_of_weather:
            question = "the scale of its temperatures"
        if choice.other_entry:
            question = "whether its date is the day of flow or the day of trading"
        yield (
            f"the file does not show {question}. Remove the # from one line for it below; until "
            "then it is refused. The rows above follow the first."
        )


def _checks(proposal: Proposal) -> Iterator[str]:
    sheet = proposal.sheet
    for choice in proposal.guessed:
        yield _about(choice)
    if proposal.guessed:
        yield "once the guesses are right, delete `unconfirmed`. Until then it is on page one."
    dated_by = (
        "issue_date" if sheet.spec.is_issued else {"futures": "trade_date"}.get(sheet.spec.kind)
    )
    if (
        dated_by
        and dated_by not in sheet.layout
        and proposal.settings["path"].endswith(sheet.file_name)
    ):
        yield f"the file has one {dated_by}. To load each day's file, make path a folder or a glob."
    yield from (remark.removeprefix(f"{sheet.findings.name}: ") for remark in proposal.remarks)
    if proposal.undefined:
        tables = (f"[{sheet.spec.owner_column}s.{name}]" for name in proposal.undefined)
        yield f"your configuration needs {some(tables)}, or put a name of your own below."


def _about(choice: Choice) -> str:
    others = some(map(quoted, choice.options[1:]), most=20)
    match choice.key:
        case "heating_value":
            return "heating_value is only a typical one. Put in your own, from your bill."
        case "kind":
            return "kind is a guess. For another, run `inspect` again with --kind."
        case "timezone":
            return 'its times are in UTC. For local days, set timezone, such as "Europe/Berlin".'
        case "weekends":
            return (
                "weekends are given Friday's day-ahead price, which in Europe is Monday's. If "
                'another source has the weekend\'s own price, set weekends = "skip".'
            )
        case "column":
            return (
                f"{quoted(choice.entry)} has {some(map(quoted, choice.options))}, and its rows "
                "were all read alike. If only some are wanted, choose them with `where`; if "
                "it tells sales from purchases, write Buy and Sell."
            )
        case "unit" if "F" in choice.options:
            return f"unit, the scale of its temperatures, is a guess. The others are {others}."
        case "unit" if choice.options:
            return (
                f"unit is a guess: each value may be an amount or a rate. The others are {others}."
            )
        case "unit":
            return (
                "the file does not state its unit, so it is taken to be the market's. If it is "
                'not, add one such as unit = "kWh" for quantities or "p/therm" for prices.'
            )
    return f"{choice.setting} is a guess." + (f" The others are {others}." if others else "")


def _settings(proposal: Proposal) -> Iterator[str]:
    """An open choice is a commented line for each option, so its table is written key by key."""
    undecided = {each.setting: each for each in proposal.undecided}
    for key, value in proposal.settings.items():
        if key in undecided:
            yield from _options(undecided[key])
        elif isinstance(value, dict) and any(each.key == key for each in undecided.values()):
            for entry, each in value.items():
                choice = undecided.get(f"{key}.{entry}")
                yield from _options(choice) if choice else [f"{key}.{_key(entry)} = {_value(each)}"]
        else:
            yield f"{key} = {_value(value)}"
    if proposal.guessed:
        yield f"unconfirmed = {_value(list(dict.fromkeys(c.setting for c in proposal.guessed)))}"


def _options(choice: Choice) -> Iterator[str]:
    keys = [f"{choice.key}.{_key(each)}" for each in (choice.entry, choice.other_entry) if each]
    for key, option in product(keys or [choice.key], choice.options[:_MOST_OPTIONS]):
        yield f"# {key} = {_value(option)}"
    if len(choice.options) > _MOST_OPTIONS:
        yield f"# and {len(choice.options) - _MOST_OPTIONS:,} more"


def _key(key: str) -> str:
    return key if re.fullmatch("[A-Za-z0-9_-]+", key) else _value(key)


def _value(value: object) -> str:
    if isinstance(value, dict):
        pairs = (f"{_key(key)} = {_value(each)}" for key, each in value.items())
        return f"{{ {', '.join(pairs)} }}"
    return json.dumps(value, ensure_ascii=False)
