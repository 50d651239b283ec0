"""Results as plain lines of text."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from fwdproc.config import Portfolio
from fwdproc.recommend.advice import Advice, Failure, OpenVolume, Recommendation
from fwdproc.recommend.book import Book
from fwdproc.recommend.stakes import Answer
from fwdproc.recommend.what_if import WhatIf
from fwdproc.reporting import sentences
from fwdproc.reporting.closing import closing_of
from fwdproc.reporting.figures import estimate, money, quantity
from fwdproc.reporting.sentences import what_if as say_what_if

_LABELS = {"check": "Check", "note": "Note"}


def table(header: Sequence[str], rows: Iterable[Sequence[str]], labels: int = 1) -> Iterator[str]:
    """Columns printed whole, however narrow the terminal: a figure cut short misleads.

    The first `labels` columns are aligned left and the rest right.
    """
    lines = [header, *rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        cells = (
            cell.ljust(width) if index < labels else cell.rjust(width)
            for index, (cell, width) in enumerate(zip(line, widths, strict=True))
        )
        yield "  " + "  ".join(cells).rstrip()


def title(advice: Advice) -> str:
    return f"{advice.portfolio} at {advice.market}{' (simulated data)' if advice.simulated else ''}"


def failure(failed: Failure) -> str:
    return f"{failed.portfolio}: no recommendation. {failed.reason}"


def ended(portfolio: Portfolio) -> str:
    what = "nothing" if portfolio.products == ["month"] else "no more months"
    return f"{portfolio.name}: {what} to buy, since its last_month is {portfolio.last_month}."


def open_volume(volume: OpenVolume) -> str:
    return f"{volume.portfolio}: {sentences.open_volume(volume)}"


def closing_lines(book: Book) -> Iterator[str]:
    for each in closing_of(book):
        yield f"{each.portfolio}, in its last month"
        yield from (f"  {line}" for line in each.sheet.lines)


def closing_warnings(book: Book) -> list[str]:
    return [
        f"Warning, {each.portfolio}: {text}" for each in closing_of(book) for text in each.warnings
    ]


def headlines(advice: Advice) -> list[str]:
    """What to do, without the reasons."""
    if advice.plan:
        return sentences.order_sheet(advice).lines
    months = sentences.due(advice) or [sentences.leading(advice)]
    return [sentences.headline_as_dealt(advice, month) for month in months]


def news(advice: Advice) -> list[str]:
    moves = sentences.price_moves if advice.plan else sentences.moves
    return [*filter(None, [moves(sentences.leading(advice))]), *sentences.still_open(advice)]


def what_if_lines(what_if: WhatIf, portfolio: str, answers: Mapping[str, Answer]) -> Iterator[str]:
    answer = answers.get(portfolio)
    yield f"What-if for {portfolio}: not an order, and not recorded."
    yield from say_what_if.verdict(what_if, answer)
    if answer:
        yield from table(["", "As it stands", "What if", "Difference"], say_what_if.moved(answer))


def advice_lines(advice: Advice) -> Iterator[str]:
    yield f"{title(advice)}, {sentences.dated(advice)}"
    yield from _plan_lines(advice) if advice.plan else _flat_lines(advice)
    for line in sentences.still_open(advice):
        yield from ("", line)
    yield from (f"  {line}" for line in sentences.coming_days(advice))


def _flat_lines(advice: Advice) -> Iterator[str]:
    for month in advice.recommendations:
        yield ""
        yield sentences.headline_as_dealt(advice, month)
        yield from (f"  {line}" for line in sentences.reasons(month).values())
        yield f"  {sentences.terms(month)}"
        yield f"  {_volumes(month)}"
        yield from _policies(month, sentences.POLICIES)


def _plan_lines(advice: Advice) -> Iterator[str]:
    sheet, lead = sentences.order_sheet(advice), sentences.leading(advice)
    reasons = [*sentences.left_for_later(advice), *sentences.plan_lines(advice, lead)]
    yield from ("", *sheet.lines, *(f"  {line}" for line in reasons))
    if sheet.further:
        yield from ("", "Further ahead", *(f"  {each.sentence}" for each in sheet.further))
    for month in advice.recommendations:
        yield from ("", f"{month.delivery_month.name}, for comparison")
        yield f"  {_volumes(month)} Option value {money(month.option_value, month.currency)}."
        yield from _policies(month, sentences.BESIDE_A_PLAN)


def _volumes(month: Recommendation) -> str:
    return (
        f"Demand forecast {estimate(month.demand_forecast)} {month.unit}; "
        f"held {quantity(month.held_quantity, month.unit)}."
    )


def _policies(month: Recommendation, names: Mapping[str, str]) -> Iterator[str]:
    if month.held_quantity:
        names = {**names, "spot": f"{names['spot']}, no more trades"}
    return table(
        ["Policy", f"Position, {month.unit}", "Expected bill", "Saving", "95th percentile"],
        (
            [
                names[outcome.policy],
                sentences.position(outcome.quantity, month),
                money(outcome.expected_bill, month.currency),
                money(outcome.expected_saving, month.currency),
                money(outcome.bill_p95, month.currency),
            ]
            for outcome in sentences.compared(month)
        ),
    )


def advice_warnings(advice: Advice) -> list[str]:
    """Worst first, each led by how much it matters."""
    notes = [("check", gap) for gap in sentences.gaps(advice)]
    notes += [(rank, text) for rank, texts in sentences.ranked(advice).items() for text in texts]
    return [f"{_LABELS.get(rank, 'Warning')}, {advice.portfolio}: {text}" for rank, text in notes]
