"""The warnings of many months, each kind said once."""

import re
from collections.abc import Mapping, Sequence

from fwdproc.market.months import MONTH_NAMES, Month

_PARTICULARS = re.compile(rf"\d[\d,.]*|{'|'.join(MONTH_NAMES)}")


def kind_of(text: str) -> str:
    """Equal for sentences that differ only in figures and dates."""
    return _PARTICULARS.sub("", text)


def condensed(warnings: Mapping[Month, Sequence[str]]) -> list[str]:
    """Each kind is shown by its latest wording."""
    kinds: dict[str, dict[Month, str]] = {}
    for month, texts in warnings.items():
        for text in texts:
            kinds.setdefault(kind_of(text), {})[month] = text
    by_count = sorted(kinds.values(), key=len, reverse=True)
    return [f"{_when(list(said), len(warnings))}: {said[max(said)]}" for said in by_count]


def _when(months: Sequence[Month], total: int) -> str:
    if len(months) == 1:
        return f"For {months[0].name}"
    if len(months) == total:
        return "For every month"
    return f"For {len(months)} of {total} months, most lately {max(months).name}"
