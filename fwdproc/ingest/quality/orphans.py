"""Where the rows in use are not those of the sources: deleted, unsourced or withdrawn."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import timedelta

from fwdproc.caution import Severity
from fwdproc.config import Kind
from fwdproc.ingest.findings import count
from fwdproc.ingest.quality.scope import Audience, Doubt, Scope
from fwdproc.ingest.wording import NOUNS, files, span, withdraw_command
from fwdproc.store.provenance import Contribution, Reliance, reliance
from fwdproc.store.schema import SERIES

_FEW_LOADS = 3


def doubts(scope: Scope) -> Iterator[Doubt]:
    for kind in SERIES:
        by_owner = defaultdict(list)
        for each in scope.contributions[kind]:
            by_owner[each.owner].append(each)
        for owner, audiences in scope.audiences[kind].items():
            orphans = _Orphans(scope, kind, owner, by_owner[owner])
            for audience in audiences:
                yield from orphans.relied_on(audience)
            yield from orphans.withheld()


class _Orphans:
    """Of one series."""

    def __init__(self, scope: Scope, kind: Kind, owner: str, stored: list[Contribution]) -> None:
        self.scope, self.kind, self.owner, self.stored = scope, kind, owner, stored
        specs = scope.sources_of[kind, owner]
        self.unsourced = {
            location
            for location in {scope.location(each.load_id) for each in stored}
            if not any(scope.is_given_by(spec, location) for spec in specs)
        }

    def relied_on(self, audience: Audience) -> Iterator[Doubt]:
        scope, kind = self.scope, self.kind
        if not any(
            each.has_deleted_rows or (each.is_in_use and self._is_unsourced(each.load_id))
            for each in self.stored
        ):
            return
        months = audience.first.first_day, audience.last.first_day
        used = reliance(scope.db, kind, self.owner, scope.as_of, months, scope.recent_days)
        used = [each for each in used if each.is_current or kind != "trades"]
        if rows := [each for each in used if self._is_unsourced(each.load_id)]:
            yield self._doubt(rows, "is gone from the sources", self._whole_files(rows), audience)
        # Exports drop expired contracts and old issues as a matter of course.
        if rows := [
            each
            for each in used
            if each.is_deleted
            and not self._is_unsourced(each.load_id)
            and (each.is_current or kind in ("spot", "demand"))
        ]:
            yield self._doubt(rows, "has had rows deleted", self._deleted_rows(rows), audience)

    def withheld(self) -> Iterator[Doubt]:
        """A file that has been loaded again since a withdrawal looks as if it were all in use.

        So does any list of trades: it is the buyer's own record of what is held.
        """
        scope, kind = self.scope, self.kind
        since = scope.as_of - timedelta(days=scope.recent_days)
        differing: dict[str, int] = defaultdict(int)
        for each in self.stored:
            if each.first_known <= scope.as_of and each.last_day > since:
                differing[scope.location(each.load_id)] += each.withheld + each.restored
        for location, rows in differing.items():
            if not rows or location in self.unsourced:
                continue
            loads = scope.loads_of(kind, location)
            withdrawn = [each for each in loads if each.is_withdrawn]
            has_changed = loads[-1].checksum not in {each.checksum for each in withdrawn}
            if withdrawn and (has_changed or kind == "trades"):
                command = withdraw_command([each.load_id for each in withdrawn], "--undo")
                yield Doubt(
                    Severity.CHECK if kind == "trades" else Severity.WEAK,
                    f"{location}: because of a withdrawal, the {NOUNS[kind]}s in use are not all "
                    f"as it has them. Correct the file, or if it is right, run: {command}",
                    scope.users(kind, self.owner),
                )

    def _is_unsourced(self, load_id: int) -> bool:
        return self.scope.location(load_id) in self.unsourced

    def _doubt(self, rows: Sequence[Reliance], fate: str, command: str, to: Audience) -> Doubt:
        total, is_current = sum(each.rows for each in rows), any(each.is_current for each in rows)
        days = span(min(each.first_day for each in rows), max(each.last_day for each in rows))
        them = "it" if total == 1 else "them"
        return Doubt(
            Severity.CHECK if is_current else Severity.WEAK,
            f"The advice rests on {count(total, NOUNS[self.kind])} of {self.owner}, dated {days}, "
            f"that {'is' if total == 1 else 'are'} in no source: "
            f"{files(self.scope.location(each.load_id) for each in rows)} {fate}. "
            f"Put {them} back, or to take {them} out of use, run: {command}",
            to.portfolios,
            needs_action=is_current,
        )

    def _whole_files(self, rows: Sequence[Reliance]) -> str:
        """Every load of them, since withdrawing the last would bring back what it replaced."""
        scope, kind = self.scope, self.kind
        locations = {scope.location(each.load_id) for each in rows}
        others = {each.load_id for each in scope.contributions[kind]}
        others -= {each.load_id for each in self.stored}
        loads = [each for location in locations for each in scope.loads_of(kind, location)]
        ours = [each for each in loads if each.load_id not in others]
        if len(ours) == len(loads) > _FEW_LOADS * len(locations):
            return withdraw_command({e.place.location: e.load_id for e in ours}.values(), "--all")
        return withdraw_command([each.load_id for each in ours if not each.is_withdrawn])

    def _deleted_rows(self, rows: Sequence[Reliance]) -> str:
        """The plain command where it takes out nothing else, and brings nothing back."""
        scope, ids = self.scope, {each.load_id for each in rows}
        is_plain = all(
            each.lost_rows_once
            and scope.loads_of(self.kind, scope.location(each.load_id))[0].load_id == each.load_id
            and not scope.loads[each.load_id].is_withdrawn
            for each in scope.contributions[self.kind]
            if each.load_id in ids
        )
        return withdraw_command(ids) if is_plain else withdraw_command(ids, "--deleted")
