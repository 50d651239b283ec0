"""Where the data and its market differ in resolution: days for hours, or hours for days."""

from collections import defaultdict
from collections.abc import Iterator

from fwdproc.caution import Severity
from fwdproc.config import Kind
from fwdproc.ingest.findings import count
from fwdproc.ingest.quality.scope import Doubt, Scope
from fwdproc.ingest.spec import clock_mark
from fwdproc.ingest.wording import NOUNS, files, span
from fwdproc.store.provenance import DaysInUse, days_in_use, days_with_hours
from fwdproc.store.schema import SERIES

_MEASURED_FROM = 20
"""With this many days of a load's hours, a night's calibration says what is left out in figures."""


def doubts(scope: Scope, *, is_calibrated: bool) -> Iterator[Doubt]:
    yield from _hours_left_out(scope, is_calibrated)
    for kind in (kind for kind, series in SERIES.items() if series.has_hours):
        yield from _days_without_hours(scope, kind)


def _hours_left_out(scope: Scope, is_calibrated: bool) -> Iterator[Doubt]:
    """A daily market's hours are stored only where they are of power."""
    users: dict[str, set[str]] = defaultdict(set)
    told = set()
    for kind in ("spot", "demand"):
        for owner, days in days_with_hours(scope.db, kind, scope.as_of).items():
            if scope.users(kind, owner) and scope.market_of(kind, owner).resolution == "day":
                users[scope.market_of(kind, owner).name] |= scope.users(kind, owner)
            if is_calibrated and kind == "demand" and days >= _MEASURED_FROM:
                told.add(owner)
    for market, portfolios in users.items():
        yield Doubt(
            Severity.WEAK,
            f"{market} is settled by the day, although its data is hourly power. Imbalance within "
            "the day is not counted, which hides a large part of its cost. To count it, set "
            f'`resolution = "hour"` and a `timezone` under [markets.{market}].',
            frozenset(portfolios - told),
        )


def _days_without_hours(scope: Scope, kind: Kind) -> Iterator[Doubt]:
    markets = {owner: scope.market_of(kind, owner) for owner in scope.audiences[kind]}
    hourly = [owner for owner, market in markets.items() if market.resolution == "hour"]
    alike = defaultdict(list)
    for days in days_in_use(scope.db, kind, hourly, scope.as_of) if hourly else ():
        if not (days.has_hours and days.reading.endswith(clock_mark(markets[days.owner].clock))):
            alike[days.owner, days.has_hours, _remedy(scope, kind, days)].append(days)
    for (owner, has_hours, remedy), group in alike.items():
        first, last = min(each.first_day for each in group), max(each.last_day for each in group)
        total = min(sum(each.count for each in group), (last - first).days + 1)
        lack = "hours that may not be on its clock" if has_hours else "no hours"
        yield Doubt(
            # Few buyers forecast by the hour, and a day's forecast is shaped as a matter of course.
            Severity.NOTE if kind == "forecast" and not has_hours else Severity.WEAK,
            f"{files(each.location for each in group)}: the market is hourly, but the "
            f"{NOUNS[kind]}s of {owner} have {lack} on {count(total, 'day')}, "
            f"{span(first, last)}. {remedy}",
            scope.users(kind, owner),
        )


def _remedy(scope: Scope, kind: Kind, days: DaysInUse) -> str:
    sources = scope.sources_of[kind, days.owner]
    if days.reading in {each.digest for each in sources}:
        return "The source gives no hours for them. If you have the hours, load those."
    is_there = any(
        not each.source.path or (scope.config.folder / days.location).exists()
        for each in sources
        if scope.is_given_by(each, days.location)
    )
    if is_there and not days.is_dropped:
        return "They were loaded under other settings. Run `fwdproc ingest` to read them again."
    return (
        "They were loaded under other settings, and are gone from the sources, so their hours "
        "cannot be read again. Put them back and run `fwdproc ingest`."
    )
