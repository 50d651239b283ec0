"""Validation faults, reworded for someone who is editing a TOML file."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from typing import Any, get_args

from pydantic import BaseModel
from pydantic_core import ErrorDetails

_EXPECTED = {
    "bool_type": "true or false, without quotes",
    "dict_type": "a table",
    "finite_number": "a finite number",
    "float_type": "a number, without quotes",
    "int_type": "a whole number, without quotes",
    "list_type": "a list in square brackets",
    "model_type": "a table",
    "path_type": "a path in quotes",
    "string_type": "text in quotes",
}


def nearest(word: str, known: Iterable[str]) -> str:
    """A sentence that points from a mistyped name to the known ones."""
    names = list(known)
    if not names:
        return "None is defined."
    close = get_close_matches(word.lower(), names, n=1, cutoff=0.5)
    return f'Did you mean "{close[0]}"?' if close else f"Known: {', '.join(names)}."


def describe(fault: ErrorDetails, root: type[BaseModel]) -> str:
    where, got = fault["loc"], fault["input"]
    match fault["type"]:
        case "extra_forbidden":
            problem = f"unknown key. {nearest(str(where[-1]), _keys_at(root, where[:-1]))}"
        case "missing":
            problem = "this key is required. Add it."
        case "value_error":
            problem = f"{fault['ctx']['error']}."
        case kind if kind in _EXPECTED:
            problem = f"expected {_EXPECTED[kind]}, but found {got!r}."
        case _:
            problem = f"{fault['msg'].removeprefix('Input ')}, but found {got!r}."
    return f"{key_path(where)}: {problem}" if where else problem


def key_path(where: Sequence[str | int]) -> str:
    """`sources[2].unit`, counting from one as a reader of the file would."""
    parts = (f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in where)
    return "".join(parts).removeprefix(".")


def _keys_at(table: type[BaseModel], where: Sequence[str | int]) -> list[str]:
    is_entry_name = False
    for part in where:
        if is_entry_name or isinstance(part, int):
            is_entry_name = False
            continue
        annotation = table.model_fields[part].annotation
        is_entry_name = get_args(annotation)[:1] == (str,)
        table = _table_in(annotation) or table
    return [key for key in table.model_fields if key not in ("name", "file")]


def _table_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_table_in, get_args(annotation))), None)
