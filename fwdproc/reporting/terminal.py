"""Results as plain lines of text."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from fwdproc.backtest.notes import kind_of
from fwdproc.backtest.results import Backtest, Interval, Replayed
from fwdproc.config import Portfolio
from fwdproc.recommend.advice import Advice, Failure
from fwdproc.reporting import sentences
from fwdproc.reporting.figures import count, day, estimate, money, percent, quantity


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
    return f"{advice.portfolio} at {advice.market}{_label(advice.simulated)}"


def failure(failed: Failure) -> str:
    return f"{failed.portfolio}: no recommendation. {failed.reason}"


def ended(portfolio: Portfolio) -> str:
    return f"{portfolio.name}: nothing to buy, since its last_month is {portfolio.last_month}."


def advice_lines(advice: Advice) -> Iterator[str]:
    yield f"{title(advice)}, as of {day(advice.as_of)}"
    for month in advice.recommendations:
        yield ""
        yield sentences.headline(month)
        yield from (f"  {line}" for line in sentences.reasons(month).values())
        yield f"  {sentences.terms(month)}"
        yield (
            f"  Demand forecast {estimate(month.demand_forecast)} {month.unit}; "
            f"held {quantity(month.held_quantity, month.unit)}."
        )
        yield from table(
            ["Policy", f"Position, {month.unit}", "Expected bill", "Saving", "95th percentile"],
            (
                [
                    sentences.POLICIES[outcome.policy],
                    sentences.position(outcome.quantity, month),
                    money(outcome.expected_bill, month.currency),
                    money(outcome.expected_saving, month.currency),
                    money(outcome.bill_p95, month.currency),
                ]
                for outcome in month.policies
            ),
        )


def advice_warnings(advice: Advice) -> list[str]:
    notes = (*sentences.gaps(advice), *sentences.cautions(advice))
    return [f"Note, {advice.portfolio}: {note}" for note in notes]


def backtest_lines(backtest: Backtest) -> Iterator[str]:
    yield f"Backtest of {backtest.first_month} to {backtest.last_month}{_label(backtest.simulated)}"
    for subject in backtest.portfolios:
        yield ""
        yield from _scores(backtest, subject)
        yield from (f"  Note: {warning}" for warning in subject.warnings)
        own = (month for month in backtest.skipped if month.portfolio == subject.portfolio)
        for _, alike in groupby(own, key=lambda month: kind_of(month.reason)):
            first, *others = alike
            until = f" to {others[-1].delivery_month}. The first" if others else ""
            yield f"  Skipped {first.delivery_month}{until}: {first.reason}"


def _scores(backtest: Backtest, subject: Replayed) -> Iterator[str]:
    name = subject.portfolio
    scores = {each.policy: each for each in backtest.summary if each.portfolio == name}
    if not scores:
        yield f"{name}: no month could be settled."
        return
    optimal = scores["optimal"]
    yield (
        f"{name}: {count(optimal.months, 'month')}. Shares are of the spot-only bill, "
        f"{money(scores['spot'].cost, subject.currency)}, with 95% intervals."
    )
    yield from table(
        ["Policy", "Spread saving", "Price effect (luck)", "Of hindsight", "Predicted / realised"],
        (
            [
                sentences.POLICIES[policy],
                _share(score.spread_saving_share, score.spread_saving_interval),
                _share(score.price_effect_share, score.price_effect_interval),
                "" if score.share_of_hindsight is None else percent(score.share_of_hindsight, 1),
                "" if (ratio := score.predicted_over_realised) is None else f"{ratio:.3f}",
            ]
            for policy, score in scores.items()
            if policy != "spot"
        ),
    )
    comparison = next(each for each in backtest.comparison if each.portfolio == name)
    yield f"  {sentences.verdict(comparison, subject.currency)}"
    if premium := sentences.premium(optimal):
        yield f"  {premium}"
    bands = next(each for each in backtest.coverage if each.portfolio == name)
    yield (
        f"  The 80% bands held {percent(bands.demand_80, 0)} of demand days and "
        f"{percent(bands.price_80, 0)} of price days."
    )


def _share(share: float, interval: Interval) -> str:
    if interval is None:
        return percent(share, 2)
    return f"{percent(share, 2)} ({percent(interval[0], 2)} to {percent(interval[1], 2)})"


def _label(simulated: bool) -> str:
    return " (simulated data)" if simulated else ""
