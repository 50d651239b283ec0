"""A night's advice as a whole: what comes first, what to beware of, and what is due in a book."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby

from fwdproc.market.months import Month
from fwdproc.recommend.advice import Action, Advice, Recommendation, Skipped
from fwdproc.reporting.figures import count, day, short_month, some


def due(advice: Advice) -> list[Recommendation]:
    """The months to trade now, nearest first. There can be several."""
    return [each for each in advice.recommendations if each.action in ("buy", "sell")]


def leading(advice: Advice) -> Recommendation:
    """The month to read first: the nearest that needs a trade, or else the nearest."""
    return (due(advice) or advice.recommendations)[0]


def cautions(advice: Advice) -> list[str]:
    """Every warning once, with its months unless it holds for all.

    Those about the leading month go first, since a doubtful price bears on tonight's trade.
    """
    specific = _gathered(
        (warning, each.delivery_month)
        for each in advice.recommendations
        for warning in each.warnings
        if warning not in advice.warnings
    )
    first, everyone = leading(advice).delivery_month, len(advice.recommendations)

    def labelled(about_first: bool) -> list[str]:
        return [
            text if len(months) == everyone or _name(months) in text else f"{span(months)}: {text}"
            for text, months in specific.items()
            if (first in months) == about_first
        ]

    return [*labelled(True), *dict.fromkeys(advice.warnings), *labelled(False)]


def holdings(advice: Advice) -> str:
    """A purchase that was made and never loaded would be recommended all over again."""
    newest = next((each.latest for each in advice.freshness if each.kind == "trades"), None)
    state = f"the newest is of {day(newest)}" if newest else "none has been"
    return f"A trade counts as held only once it is loaded, and {state}."


def gaps(advice: Advice) -> list[str]:
    """The months that were asked for and have no recommendation."""
    reasons = by_reason(advice.skipped)
    return [f"No advice for {span(months)}. {reason}" for reason, months in reasons.items()]


def by_reason(skipped: Sequence[Skipped]) -> dict[str, list[Month]]:
    return _gathered((each.reason, each.delivery_month) for each in skipped)


def span(months: Sequence[Month]) -> str:
    """As in "Jan 2027, Apr 2027 to Dec 2027"."""
    runs = groupby(enumerate(sorted(months)), key=lambda each: each[1] + -each[0])
    return ", ".join(_run([month for _, month in run]) for _, run in runs)


def settings(table: Mapping[str, object]) -> str:
    """As they are written in the configuration. A forwarded report must not list its readers."""
    shown = []
    for key, value in table.items():
        if isinstance(value, Mapping):
            if inner := settings(value):
                shown.append(f"{key} = {{ {inner} }}")
        elif value is not None and key not in ("name", "recipients"):
            shown.append(f"{key} = {_literal(value)}")
    return ", ".join(shown)


def agenda(trades: Sequence[Recommendation]) -> str:
    """The trades due across a book, in a few words."""
    if not trades:
        return "No trade is due"
    actions = Counter(each.action for each in trades)
    nouns: dict[Action, str] = {"buy": "purchase", "sell": "sale"}
    what = " and ".join(count(actions[verb], noun) for verb, noun in nouns.items() if actions[verb])
    dates = {each.expiry_date for each in trades}
    first = "" if len(dates) == 1 else "the first "
    return f"{what} to make, {first}by {day(min(dates), year=False)}"


def attributed(notes: Iterable[tuple[str, str]], portfolios: int, most: int = 3) -> list[str]:
    """Pairs of a portfolio and a note, as each note once after those it is about."""
    about: dict[str, list[str]] = {}
    for portfolio, note in notes:
        about.setdefault(note, []).append(portfolio)
    return [
        f"{'Every portfolio' if len(names) == portfolios > 1 else some(names, most)}: {note}"
        for note, names in about.items()
    ]


def _gathered(notes: Iterable[tuple[str, Month]]) -> dict[str, list[Month]]:
    """Notes that differ only in the month they name become one, which names them all."""
    alike: dict[tuple[str, ...], list[Month]] = {}
    for text, month in dict.fromkeys(notes):
        alike.setdefault(tuple(text.split(month.name)), []).append(month)
    gathered: dict[str, list[Month]] = {}
    for around, months in alike.items():
        gathered.setdefault(_name(months).join(around), []).extend(months)
    return gathered


def _name(months: Sequence[Month]) -> str:
    return months[0].name if len(months) == 1 else span(months)


def _run(months: Sequence[Month]) -> str:
    if len(months) > 2:
        return f"{short_month(months[0])} to {short_month(months[-1])}"
    return ", ".join(map(short_month, months))


def _literal(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.15g}" if isinstance(value, float) else str(value)
