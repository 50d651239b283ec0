"""Words that the messages about loads share."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from datetime import date
from itertools import chain, groupby

from fwdproc.config import Kind
from fwdproc.ingest.findings import count, some

NOUNS: Mapping[Kind, str] = {
    "futures": "futures price",
    "spot": "spot price",
    "demand": "demand figure",
    "forecast": "forecast figure",
    "trades": "trade",
    "imbalance": "imbalance price",
    "weather": "temperature",
    "weather_forecast": "forecast temperature",
    "inventory": "inventory figure",
}
OPEN_METEO_TERMS = (
    "Weather data by Open-Meteo.com, under CC BY 4.0. Its free service is for non-commercial use "
    "only; commercial use needs a subscription."
)
_FIGURES = re.compile(r'"[^"\s]*\d[^"]*"|\d[\d.,]*')
_MOST_NAMED = 2
_MOST_IDS = 20
"""As many as fit on a line. Once they are withdrawn, the next are named."""


def said_once(messages: Iterable[tuple[str, str]]) -> list[str]:
    """From pairs of a file's name and a text about it. Where many files have texts that differ
    only in their figures, the first file's are kept, and name the others."""
    alike: dict[object, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for name, text in dict.fromkeys(messages):
        form = frozenset(_FIGURES.sub("#", text.replace(name, "")).splitlines()) if name else text
        alike[form][name].append(text)
    said: list[str] = []
    for by_file in alike.values():
        first, *others = by_file
        if len(others) < _MOST_NAMED:
            said += chain(*by_file.values())
        else:
            *texts, last = by_file[first]
            same = f"The same goes for {count(len(others), 'other file')}: {files(others)}."
            said += [*texts, f"{last} {same}"]
    return said


def files(locations: Iterable[str]) -> str:
    return some(dict.fromkeys(locations), _MOST_NAMED)


def span(first: date, last: date) -> str:
    return f"{first}" if first == last else f"{first} to {last}"


def withdraw_command(load_ids: Collection[int], *flags: str) -> str:
    """As in "fwdproc withdraw 2 5-64"."""
    words = []
    for _, run in groupby(enumerate(sorted(set(load_ids))), lambda pair: pair[1] - pair[0]):
        ids = [str(load_id) for _, load_id in run]
        words += [f"{ids[0]}-{ids[-1]}"] if len(ids) > 3 else ids
    return " ".join(["fwdproc withdraw", *words[-_MOST_IDS:], *flags])
