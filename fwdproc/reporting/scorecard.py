"""A backtest as plain lines of text."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from fwdproc.backtest.notes import kind_of
from fwdproc.backtest.results import Backtest, Interval, Summary
from fwdproc.market.months import Month
from fwdproc.recommend.advice import Skipped
from fwdproc.reporting.chapters import Chapter, chapters
from fwdproc.reporting.figures import money, percent
from fwdproc.reporting.sentences.backtest import bands, tails
from fwdproc.reporting.terminal import table


def backtest_lines(backtest: Backtest) -> Iterator[str]:
    label = " (simulated data)" if backtest.simulated else ""
    yield f"Backtest of {backtest.first_month} to {backtest.last_month}{label}"
    for chapter in chapters(backtest):
        first, *others = chapter.headline
        yield ""
        yield f"{chapter.about.portfolio}: {first}"
        yield from (f"  {sentence}" for sentence in others)
        if chapter.summary:
            yield from _scores(chapter)
        yield from (f"  {sentence}" for sentence in chapter.details)
        if chapter.coverage:
            yield f"  {bands(chapter.coverage)}"
        if chapter.lead and chapter.lead.exceedances:
            yield f"  {tails(chapter.lead)}"
        yield from (f"  Note: {warning}" for warning in chapter.about.warnings)
        yield from _skipped(chapter.skipped)


def _scores(chapter: Chapter) -> Iterator[str]:
    """Three tables, since one would not fit a terminal."""
    currency, scores = chapter.about.currency, chapter.scores
    yield ""
    yield from table(
        ["Policy", "Dealing cost", "Of the energy's value", "", "Bill"],
        (
            [
                chapter.names[score.policy],
                money(score.dealing_cost, currency),
                _share(score.dealing_cost_share, None, decimals=3),
                _ends(score.dealing_cost_interval) if score.policy != "spot" else "",
                money(score.cost, currency, like=chapter.scale),
            ]
            for score in scores
        ),
    )
    yield ""
    yield from table(
        ["Policy", "Spread saving", "Price effect", "Of hindsight", "Predicted / realised"],
        (
            [chapter.names[score.policy], *_parts(score)]
            for score in scores
            if score.policy != "spot"
        ),
    )
    yield "  Both parts are shares of the spot-only bill. In brackets are 95% intervals."
    yield ""
    yield from table(
        ["Policy", "Mean monthly bill", "Its deviation", "Passed 95th", "Passed 99th"],
        ([chapter.names[score.policy], *_variability(score, currency)] for score in scores),
    )
    yield ""


def _variability(score: Summary, currency: str) -> list[str]:
    deviation = "" if score.bill_deviation is None else money(score.bill_deviation, currency)
    passed = [f"{each.passed} of {each.months}" for each in score.exceedances]
    return [money(score.mean_bill, currency), deviation, *(passed or ["", ""])]


def _parts(score: Summary) -> list[str]:
    return [
        _share(score.spread_saving_share, score.spread_saving_interval),
        _share(score.price_effect_share, score.price_effect_interval),
        _share(score.share_of_hindsight, None, decimals=1),
        "" if (ratio := score.predicted_over_realised) is None else f"{ratio:.3f}",
    ]


def _share(share: float | None, interval: Interval, decimals: int = 2) -> str:
    return "" if share is None else f"{percent(share, decimals)} {_ends(interval)}".rstrip()


def _ends(interval: Interval) -> str:
    return f"({percent(interval[0], 2)} to {percent(interval[1], 2)})" if interval else ""


def _skipped(skipped: Sequence[Skipped]) -> Iterator[str]:
    """A line for each kind of reason."""
    kinds: dict[str, list[Skipped]] = {}
    for month in skipped:
        kinds.setdefault(kind_of(month.reason), []).append(month)
    for alike in kinds.values():
        which = ". The first" if len({month.reason for month in alike}) > 1 else ""
        months = _runs([month.delivery_month for month in alike])
        yield f"  Skipped {months}{which}: {alike[0].reason}"


def _runs(months: Sequence[Month]) -> str:
    """As in "2021-12, 2023-01 to 2023-04". A range has no month in it that is not listed."""
    named = []
    for _, run in groupby(enumerate(months), key=lambda each: each[1] + -each[0]):
        first, *later = (month for _, month in run)
        named.append(f"{first} to {later[-1]}" if later else str(first))
    return ", ".join(named)
