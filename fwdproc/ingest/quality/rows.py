"""Doubts about the rows themselves, as far as they were known on the night."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from itertools import chain

from fwdproc.caution import Severity
from fwdproc.config import Kind
from fwdproc.ingest.quality import overlap, series
from fwdproc.ingest.quality.scope import Doubt, Scope
from fwdproc.ingest.wording import OPEN_METEO_TERMS
from fwdproc.store.ledger import Place, last_loads
from fwdproc.store.overlap import Dispute, open_disputes
from fwdproc.store.series import CHECKED_KINDS, Daily, daily_series, trades_off_market

_Newest = Mapping[tuple[Kind, str], date]


def doubts(scope: Scope) -> Iterator[Doubt]:
    known: dict[tuple[Kind, str], Daily] = {
        (kind, each.owner): each for kind in CHECKED_KINDS for each in _known(scope, kind)
    }
    newest = {key: each.days[-1].item() for key, each in known.items()}
    yield from _disputes(scope, newest)
    yield from _odd_days(scope, known)
    yield from _trades(scope)
    yield from _remarks(scope, newest)


def _known(scope: Scope, kind: Kind, last_month: date | None = None) -> list[Daily]:
    days = scope.recent_days + series.CONTEXT_DAYS
    return daily_series(scope.db, kind, days, scope.as_of, last_month)


def _severity(is_tonights: bool) -> Severity:
    """An odd day that has passed is one among the many that calibration learns from."""
    return Severity.CHECK if is_tonights else Severity.WEAK


def _odd_days(scope: Scope, known: Mapping[tuple[Kind, str], Daily]) -> Iterator[Doubt]:
    for (kind, owner), whole in known.items():
        for audience in scope.audiences[kind].get(owner, []):
            advised = [whole]
            if kind == "futures":
                curves = _known(scope, kind, audience.last.first_day)
                advised = [each for each in curves if each.owner == owner]
            for daily in advised:
                is_recent = daily.days > daily.days[-1] - scope.recent_days
                for found in series.oddities(daily, known, is_recent):
                    location = scope.location(daily.load_ids[found.index])
                    severity = _severity(found.is_lasting or found.index == len(daily.days) - 1)
                    yield Doubt(severity, f"{location}: {found.text}", audience.portfolios)


def _trades(scope: Scope) -> Iterator[Doubt]:
    markets = {name: each.market for name, each in scope.config.portfolios.items()}
    for trade in trades_off_market(scope.db, markets, series.OFF_MARKET):
        for audience in scope.audiences["trades"].get(trade.portfolio, []):
            is_advised = any(
                audience.first <= each <= audience.last for each in trade.contract.months
            )
            if is_advised and trade.trade_date <= scope.as_of:
                text = f"{scope.location(trade.load_id)}: {series.off_market(trade)}"
                yield Doubt(Severity.CHECK, text, audience.portfolios)


def _disputes(scope: Scope, newest: _Newest) -> Iterator[Doubt]:
    for kind in CHECKED_KINDS:
        by_owner = defaultdict(list)
        for dispute in open_disputes(scope.db, kind):
            last_day = newest.get((kind, dispute.owner), date.max)
            if (
                dispute.first_day
                <= last_day
                < _reach(scope, kind, dispute) + timedelta(scope.recent_days)
            ):
                by_owner[dispute.owner].append(dispute)
        for owner, disputes in by_owner.items():
            for last, text in overlap.worded(disputes, scope.loads):
                is_tonights = last.is_systematic or last.last_day >= newest[kind, owner]
                yield Doubt(_severity(is_tonights), text, scope.users(kind, owner))


def _reach(scope: Scope, kind: Kind, dispute: Dispute) -> date:
    """The last day that it casts doubt on, which may lie beyond those that could be compared."""
    place = scope.loads[dispute.load_id].place
    return max(
        [dispute.last_day]
        + [
            each.last_day
            for each in scope.contributions[kind]
            if dispute.is_systematic
            and (each.owner, each.is_in_use) == (dispute.owner, True)
            and scope.loads[each.load_id].place == place
        ]
    )


def _remarks(scope: Scope, newest: _Newest) -> Iterator[Doubt]:
    """What was doubted when a file was read stands on the nights when it is skipped."""
    specs = {spec.digest: spec for spec in scope.specs}
    users_of: dict[Place, set[str]] = {}
    for each in chain(*scope.contributions.values()):
        owners = users_of.setdefault(scope.loads[each.load_id].place, set())
        if each.is_in_use and each.first_known <= scope.as_of:
            owners.add(each.owner)
    for place, last in reversed(list(last_loads(scope.db).items())):
        spec = specs.get(place.reading)
        if not spec or scope.loads[last.load_id].is_withdrawn:
            continue
        if any(each.text.endswith(OPEN_METEO_TERMS) for each in last.remarks):
            users = scope.users(place.kind, *users_of.get(place, ()))
            yield Doubt(Severity.NOTE, OPEN_METEO_TERMS, users)
        for remark in (each for each in last.remarks if each.is_doubt):
            # A file that gave no rows may have lost them through what the remark is about.
            owners = users_of.get(place, set(spec.owners))
            for owner in sorted(owners & {remark.owner} if remark.owner else owners):
                day, last_day = remark.day, newest.get((place.kind, owner), scope.as_of)
                if day is None or day <= last_day < day + timedelta(scope.recent_days):
                    severity = _severity(day in (None, last_day))
                    users = scope.users(place.kind, owner)
                    yield Doubt(severity, remark.text, users, place.location)
