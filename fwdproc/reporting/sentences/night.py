"""A night's advice as a whole: what comes first, what to beware of, and what is due in a book."""

import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from itertools import groupby
from typing import Protocol

from fwdproc.market.months import MONTH_NAMES, Month
from fwdproc.recommend.advice import Advice, OpenVolume, PolicyOutcome, Recommendation, Skipped
from fwdproc.reporting.figures import day, estimate, listed, quantity, short_month, some
from fwdproc.reporting.guard import NotAnOrderError
from fwdproc.reporting.sentences.month import headline
from fwdproc.reporting.sentences.orders import agenda_of, dealt_as, order_sheet
from fwdproc.reporting.sentences.plan import product_name

_UNRANKED = "unranked"
"""As a warning is in a record from before they were ranked."""
_MONTH = re.compile(rf"\b({'|'.join(MONTH_NAMES)}) (\d{{4}})\b")

SEVERITIES = {
    "check": "Check before you trade",
    _UNRANKED: "Warnings",
    "weak": "Bear in mind",
    "note": "Notes",
}
"""The heading of each, worst first."""


class _Dated(Protocol):
    @property
    def as_of(self) -> date: ...

    @property
    def morning(self) -> bool: ...


def dated(run: _Dated) -> str:
    return f"{'morning of' if run.morning else 'as of'} {day(run.as_of)}"


def set_aside(templates: Sequence[str]) -> str:
    return (
        f"Your own {listed(templates)} would give one flat month's trade as the order, so the "
        "standard layout is used here."
    )


def due(advice: Advice) -> list[Recommendation]:
    """The months to trade now, nearest first. There can be several."""
    if advice.plan:
        raise NotAnOrderError("with a plan, the months that are due are not the orders")
    return [each for each in advice.recommendations if each.action in ("buy", "sell")]


def has_trade(advice: Advice) -> bool:
    return bool(order_sheet(advice).to_place if advice.plan else due(advice))


def leading(advice: Advice) -> Recommendation:
    """The month to read first: the nearest that needs a trade, or else the nearest."""
    if advice.plan is None:
        return (due(advice) or advice.recommendations)[0]
    ordered = (
        month
        for month in advice.recommendations
        for order in advice.orders
        if order.delivery_start <= month.delivery_month.first_day
        and month.delivery_month.last_day <= order.delivery_end
    )
    return next(ordered, advice.recommendations[0])


def headline_as_dealt(advice: Advice, month: Recommendation) -> str:
    return f"{headline(month)} {dealt_as(advice, month)}".rstrip()


def compared(month: Recommendation) -> list[PolicyOutcome]:
    """The policies in the order in which they are shown: the plans first, where there are any."""
    return sorted(month.policies, key=lambda each: each.policy not in ("plan", "forecast_plan"))


def cautions(advice: Advice) -> list[str]:
    """Every warning once, worst first."""
    return [text for texts in ranked(advice).values() for text in texts]


def ranked(advice: Advice) -> dict[str, list[str]]:
    """The warnings by severity, worst first, each with its months unless it holds for all.

    Among equals, those about the leading month go first: a doubtful price bears on tonight's trade.
    """
    months, first = advice.recommendations, leading(advice).delivery_month
    severities = {text: rank for each in months for text, rank in each.warning_severities.items()}
    specific = [
        (text, each.delivery_month)
        for each in months
        for text in each.warnings
        if text not in advice.warnings
    ]
    # A plan's orders reach months that are not advised on, and each brings its own warnings.
    further = {text: _only_month(text) for text in advice.warnings if advice.plan}
    specific += [(text, month) for text, month in further.items() if month]
    found = {}
    for severity in SEVERITIES:
        ours = [note for note in specific if severities.get(note[0], _UNRANKED) == severity]
        ahead: list[str] = []
        behind: list[str] = []
        for text, about in _gathered(ours).items():
            is_clear = len(about) == len(months) or _name(about) in text
            (ahead if first in about else behind).append(
                text if is_clear else f"{span(about)}: {text}"
            )
        general = [
            text
            for text in advice.warnings
            if severities.get(text, _UNRANKED) == severity and not further.get(text)
        ]
        if texts := dict.fromkeys([*ahead, *general, *behind]):
            found[severity] = list(map(plain, texts))
    return found


def plain(text: str) -> str:
    """Messages mark a command or a setting with backticks, which mean nothing to a buyer."""
    return text.replace("`", '"')


def still_open(advice: Advice) -> list[str]:
    """The months that can no longer be bought forward and are left to spot, the newest first."""
    has_trades = _newest_trade(advice) is not None
    return [
        open_volume(volume, has_trades, bool(advice.storage))
        for volume in reversed(advice.open_volumes)
    ]


def open_volume(volume: OpenVolume, has_trades: bool = True, has_storage: bool = False) -> str:
    month, left, unit = volume.delivery_month, volume.open_quantity, volume.unit
    expired = f"Its contract expired on {day(volume.expiry_date, year=False)}"
    if volume.held_quantity:
        expired += f", and {quantity(volume.held_quantity, unit)} is held."
    elif has_trades:
        expired += ", and your trades show nothing bought."
    else:  # a new user may well have bought, and not yet have told us
        expired += ". No trades are loaded, so none of it counts as bought."
    if left is None:
        return f"{month.name} may be open, but its demand cannot be forecast. {expired}"
    days = (month.last_day - volume.first_day).days + 1
    state, verb = ("is still open", "buy") if left > 0 else ("has a surplus", "sell")
    where = "at spot"
    if volume.products:
        names = listed([product_name(each) for each in volume.products])
        where = f"as {names} contracts come due, or at spot"
    if volume.first_day == month.first_day:
        extent = f"({estimate(abs(left) / days)} a day) to {verb} {where}"
    else:
        rest = f"in its last {days} days" if days > 1 else "on its last day"
        extent = f"{rest}, to {verb} {where}" if volume.products else f"to {verb} {where} {rest}"
    extent += ", before storage's flows" * has_storage
    return f"{month.name} {state}: {estimate(abs(left))} {unit} {extent}. {expired}"


def holdings(advice: Advice) -> str:
    """A purchase that was made and never loaded would be recommended all over again."""
    newest = _newest_trade(advice)
    state = f"the newest is of {day(newest)}" if newest else "none has been"
    return f"A trade counts as held only once it is recorded or loaded, and {state}."


def gaps(advice: Advice) -> list[str]:
    """The months that were asked for and have no recommendation."""
    reasons = by_reason(advice.skipped)
    return [f"No advice for {span(months)}. {plain(why)}" for why, months in reasons.items()]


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
    """The flat months due across a book, in a few words."""
    return agenda_of([], trades)


def attributed(notes: Iterable[tuple[str, str]], portfolios: int, most: int = 3) -> list[str]:
    """Pairs of a portfolio and a note, as each note once after those it is about."""
    about: dict[str, list[str]] = {}
    for portfolio, note in notes:
        about.setdefault(note, []).append(portfolio)
    return [
        f"{'Every portfolio' if len(names) == portfolios > 1 else some(names, most)}: {note}"
        for note, names in about.items()
    ]


def _only_month(text: str) -> Month | None:
    named = {Month(int(year), MONTH_NAMES.index(name) + 1) for name, year in _MONTH.findall(text)}
    return named.pop() if len(named) == 1 else None


def _newest_trade(advice: Advice) -> date | None:
    return next((each.latest for each in advice.freshness if each.kind == "trades"), None)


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
    if isinstance(value, Mapping):
        return f"{{ {settings(value)} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_literal, value))}]"
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.15g}" if isinstance(value, float) else str(value)
