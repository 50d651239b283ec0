"""What was supposed, and what it would cost."""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from fwdproc.recommend.advice import Advice
from fwdproc.recommend.stakes import Answer
from fwdproc.recommend.what_if import NO_ORDER, WhatIf
from fwdproc.reporting.figures import count, listed, money, percent, to_digits
from fwdproc.reporting.sentences.night import ranked, span

_LABELS = {
    "expected_bill": "Expected bill",
    "bill_p95": "Bill exceeded 1 time in 20",
    "expected_shortfall": "Average of those worst bills",
    "outlay": "Today's orders cost",
    "dealing_cost": "Of that, dealing costs",
    "mark_to_market": "Mark to market of what is held",
    "stock_value": "Value of the gas in storage",
}
_FINEST = 1e-3
"""Of a sum. A difference is given to four digits, but no sum to more than seven."""

_NONE = "none"
_PREMISE = (
    "This supposes that it happens before you place today's orders, and that you then adjust them."
)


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


def verdict(what_if: WhatIf, answer: Answer | None) -> list[str]:
    """The sentence to read first, and those that bear it out."""
    if answer is None:
        return [
            f"If {supposition(what_if)}, the months that have advice would not be the same, so "
            "the bills cannot be compared."
        ]
    bill, high, *_ = moved(answer)
    return [
        f"If {supposition(what_if)}, the expected bill for {span(answer.months)} would "
        f"{_change(bill)}.",
        f"The bill that is exceeded 1 time in 20 would {_change(high)}.",
        *_about_stock([answer]),
        _PREMISE,
    ]


def book_verdict(what_if: WhatIf, answers: Collection[Answer], portfolios: int) -> list[str]:
    """Expected bills add up, by currency. The worst bills do not."""
    said = []
    for currency in sorted({each.currency for each in answers}):
        ours = [each for each in answers if each.currency == currency]
        before = sum(each.as_it_stands.expected_bill for each in ours)
        after = sum(each.supposed.expected_bill for each in ours)
        said.append(
            f"If {supposition(what_if)}, the expected bill of {count(len(ours), 'portfolio')} "
            f"would {_change(_row('', before, after, currency))}."
        )
        said += _about_stock(ours)
    if left_out := portfolios - len(answers):
        said.append(f"That leaves out {count(left_out, 'portfolio')} with no bills to compare.")
    return [*said, "Each bill is for its portfolio's own months."]


def checks(supposed: Advice) -> list[str]:
    """For a screen that says in its own way that this is a what-if."""
    return [text for text in ranked(supposed).get("check", []) if text != NO_ORDER]


def moved(answer: Answer) -> list[Moved]:
    """The two bills that a verdict gives, and then the other sums where there are any."""
    before, after = dict(answer.as_it_stands), dict(answer.supposed)
    return [
        _row(label, before[field], after[field], answer.currency)
        for place, (field, label) in enumerate(_LABELS.items())
        if place < 2 or before[field] or after[field]
    ]


def _about_stock(answers: Sequence[Answer]) -> Iterator[str]:
    """Without it, storage would seem to be no hedge. The answers are in one currency."""
    before = sum(each.as_it_stands.stock_value for each in answers)
    after = sum(each.supposed.stock_value for each in answers)
    if (row := _row("", before, after, answers[0].currency)).difference != _NONE:
        yield (
            "The bills charge stored gas at the supposed prices, though you own it already. "
            f"The value of what is stored would {_change(row)}."
        )


def _row(label: str, before: float, after: float, currency: str) -> Moved:
    """It is rounded as a whole, so that it adds up."""
    size = max(abs(before), abs(after))
    like = min(max(abs(after - before), _FINEST * size, 100), size)
    before, after = to_digits(before, like), to_digits(after, like)
    shown = [money(each, currency, like=like) for each in (before, after, after - before)]
    difference = "+" * (after > before) + shown[2] if after != before else _NONE
    return Moved(label, shown[0], shown[1], difference)


def _change(row: Moved) -> str:
    if row.difference == _NONE:
        return f"stay at {row.supposed}"
    verb = "rise" if row.difference.startswith("+") else "fall"
    return f"{verb} by {row.difference[1:]}, to {row.supposed}"


def _moved_by(factor: float) -> str:
    if factor >= 2:
        return f"{factor:g} times as high"
    return f"{percent(abs(factor - 1))} {'higher' if factor > 1 else 'lower'}"
