"""What was supposed, and what it would cost."""

from collections.abc import Iterator
from typing import NamedTuple

from fwdproc.recommend.advice import Advice
from fwdproc.recommend.stakes import Answer
from fwdproc.recommend.what_if import NO_ORDER, WhatIf
from fwdproc.reporting.figures import listed, money, percent, to_digits
from fwdproc.reporting.sentences.night import ranked, span

_LABELS = {
    "expected_bill": "Expected bill",
    "bill_p95": "Bill exceeded 1 time in 20",
    "expected_shortfall": "Average of those worst bills",
    "outlay": "Today's orders cost",
    "dealing_cost": "Of that, dealing costs",
    "mark_to_market": "Mark to market of what is held",
}
_FINEST = 1e-3
"""Of a sum. A difference is given to four digits, but no sum to more than seven."""

PREMISE = "That is if it came about before today's orders were placed, and they were made anew."


class Moved(NamedTuple):
    label: str
    as_it_stands: str
    supposed: str
    difference: str


def supposition(what_if: WhatIf) -> str:
    """As in "demand were 10% higher and prices 3 times as high"."""
    factors = {"demand": what_if.demand_factor, "prices": what_if.price_factor}
    parts = [(name, _moved_by(factor)) for name, factor in factors.items() if factor != 1]
    parts += [("the mandate", "changed")] * bool(what_if.mandate_changes)
    return listed([f"{name} {'were ' * (not n)}{how}" for n, (name, how) in enumerate(parts)])


def verdict(what_if: WhatIf, answer: Answer | None) -> str:
    if answer is None:
        return (
            f"If {supposition(what_if)}, the months that have advice would not be the same, so "
            "the bills cannot be compared."
        )
    bill, high, *_ = moved(answer)
    return (
        f"If {supposition(what_if)}, the expected bill for {span(answer.months)} would "
        f"{_change(bill)}. The bill that is exceeded 1 time in 20 would {_change(high)}."
    )


def checks(supposed: Advice) -> list[str]:
    """For a screen that says in its own way that this is a what-if."""
    return [text for text in ranked(supposed).get("check", []) if text != NO_ORDER]


def moved(answer: Answer) -> Iterator[Moved]:
    """Each row is rounded as a whole, so that it adds up."""
    for field, label in _LABELS.items():
        before, after = (getattr(each, field) for each in (answer.as_it_stands, answer.supposed))
        if before or after or field in ("expected_bill", "bill_p95"):
            size = max(abs(before), abs(after))
            like = min(max(abs(after - before), _FINEST * size, min(size, 100)), size)
            before, after = (to_digits(each, like) for each in (before, after))
            sums = (money(each, answer.currency, like=like) for each in (before, after))
            difference = money(after - before, answer.currency, like=like)
            yield Moved(
                label, *sums, "+" * (after > before) + difference if after != before else ""
            )


def _change(row: Moved) -> str:
    if not row.difference:
        return f"stay at {row.supposed}"
    verb = "rise" if row.difference.startswith("+") else "fall"
    return f"{verb} by {row.difference[1:]}, to {row.supposed}"


def _moved_by(factor: float) -> str:
    if factor >= 2:
        return f"{factor:g} times as high"
    return f"{percent(abs(factor - 1))} {'higher' if factor > 1 else 'lower'}"
