"""Writing what a file or feed holds: whole or not at all, and never over an older value."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

import pandas as pd

from fwdproc.store import bulk, overlap, withdrawal
from fwdproc.store.connection import Store, next_id, now, transaction
from fwdproc.store.hours import MOST_HOURS, hour_matrix
from fwdproc.store.ledger import Place, Remark, has_withdrawals
from fwdproc.store.schema import SERIES, literal

_MOST_DELETED = 0.05
"""Of the rows that a file still has. So few were deleted on purpose, and are retired. More may
mean that another period was exported under the same name, so they are kept."""
_LISTED = "retired_by IS NULL AND dropped_by IS NULL"
_NO_HOURS = "NULL::DOUBLE[]"


@dataclass(frozen=True)
class Origin:
    """Where a load came from, and what was said about it."""

    place: Place
    checksum: str
    validator: str | None = None
    """A header by which a server can tell that nothing has changed since."""
    remarks: Sequence[Remark] = ()
    judge: Callable[[Place, int, pd.DataFrame], Iterable[overlap.Dispute]] | None = None
    """Given the load's id and its `overlap.differences`, says which are not mere corrections."""


@dataclass(frozen=True)
class Tally:
    added: int
    corrected: int
    unchanged: int
    withdrawn: int
    abandoned: int = field(default=0, compare=False)
    """Rows deleted from the file that stay in use, being too many to be sure of."""
    load_id: int = field(default=0, compare=False)
    disputes: Sequence[overlap.Dispute] = field(default=(), compare=False)


def load(db: Store, origin: Origin, rows: pd.DataFrame, readings: Collection[str]) -> Tally:
    """Store `rows`, which hold each key once, with the kind's columns, `unit` and `known_from`.

    `readings` are those of all sources that now read the file. What it gave under any other was
    read with settings since corrected, and is retired.

    Call it in a `transaction`. Loads that share one are written a third quicker.
    """
    if origin.place.kind == "trades":
        trade = list(SERIES["trades"].identity[:-1])
        rows = rows.assign(
            occurrence=rows.groupby(trade, observed=True, dropna=False).cumcount() + 1
        )
    hours = _NO_HOURS
    if "hours" in rows:
        # As columns of numbers, since DuckDB would guess the type of Python's lists from a sample.
        names = [f"hour_{n}" for n in range(MOST_HOURS)]
        matrix = pd.DataFrame(hour_matrix(rows), rows.index, names)
        rows = pd.concat([rows.drop(columns="hours"), matrix], axis=1)
        hours = f"nullif(list_filter([{', '.join(names)}], lambda x: x IS NOT NULL), [])"
    db.register("frame", rows)
    tally = _Load(db, origin, readings).apply("frame", hours)
    db.unregister("frame")  # After a fault, the rollback does.
    return tally


def load_clean(
    db: Store, origin: Origin, file: bulk.CleanFile, readings: Collection[str]
) -> Tally | None:
    """As `load`, straight from a file and in a transaction of its own. None unless it is clean."""
    with bulk.staged(db, file) as is_clean:
        if not is_clean:
            return None
        with transaction(db):
            return _Load(db, origin, readings).apply(bulk.STAGED)


class _Load:
    def __init__(self, db: Store, origin: Origin, readings: Collection[str]) -> None:
        place = origin.place
        self.db, self.origin, self.table = db, origin, place.kind
        self.series = SERIES[place.kind]
        self.id = next_id(db, "loads", "load_id")
        earlier = db.execute(
            "SELECT load_id, reading, checksum FROM loads WHERE kind = ? AND location = ?",
            [place.kind, place.location],
        ).fetchall()
        self.own = [id_ for id_, reading, _ in earlier if reading == place.reading]
        self.outdated = [id_ for id_, reading, _ in earlier if reading not in readings]
        self.is_reread = bool(earlier) and max(earlier)[2] == origin.checksum
        self.same_bytes = [id_ for id_, _, checksum in earlier if checksum == origin.checksum]
        self.daily = (*self.series.values, "unit", "known_from")
        self.same_key = _equal(self.series.identity)
        # A file that was read as days reads the same when it is read with its hours.
        self.reads_same = _equal(self.daily)
        self.reads_same += (
            " AND (old.hours IS NULL OR new.hours IS NOT DISTINCT FROM old.hours)"
            * self.series.has_hours
        )
        day = self.series.keys[0]
        self.is_before_file = f"old.{day} < (SELECT min({day}) FROM incoming)"

    def apply(self, rows: str, hours: str = _NO_HOURS) -> Tally:
        """`rows` names a relation, and `hours` is an expression on it."""
        columns = ", ".join(
            f"{name}::DATE AS {name}" if name.endswith(("_date", "_month", "_from")) else name
            for name in (*self.series.identity, *self.daily, *self.series.labels)
        )
        columns += f", {hours} AS hours" * self.series.has_hours
        self.db.execute(f"CREATE OR REPLACE TEMP VIEW incoming AS SELECT {columns} FROM {rows}")
        with self._news() as (news, is_near):
            is_first = not (self.own or self.outdated)
            total = news if is_first else self._count("SELECT count(*) FROM incoming")
            known, corrected = self._compare(is_near)
            disputes = self._dispute() if corrected or self.outdated else []
            retired, deleted = self._retire_superseded(), 0
            if self._may_have_dropped(repeated=total - news) and self._mark_dropped():
                gone = f"dropped_by = {self.id} AND ({self.is_before_file}) IS NOT true"
                deleted = self._count(f"SELECT count(*) FROM {self.table} old WHERE {gone}")
                if 0 < deleted <= _MOST_DELETED * total:
                    self._retire(gone)
                    retired, deleted = retired + deleted, 0
            self._write(is_near)
        self._record()
        if has_withdrawals(self.db):
            if self._copies_a_withdrawn_load():
                withdrawal.record(self.db, [self.id])
            withdrawal.settle_after_load(self.db, self.table, self.origin.place.location)
        added = news - known
        unchanged = total - added - corrected
        return Tally(added, corrected, unchanged, retired, deleted, self.id, disputes)

    @contextmanager
    def _news(self) -> Iterator[tuple[int, str]]:
        """Define `news`: what this place did not say before. Of a growing file, that is little.

        Gives their number, and a condition that stored rows with the same keys meet. With it, a
        join passes over the other owners' rows and the earlier days without reading them.
        """
        if (self.own or self.outdated) and self.table != "trades":
            same_hours = "true"
            if self.series.has_hours:
                same_hours = (
                    f"({_equal(('hours',))} OR old.hours IS NULL AND {_from(self.outdated)})"
                )
            form, query = (
                "TABLE",
                f"""FROM incoming new ANTI JOIN (
                    FROM {self.table} old WHERE {_LISTED}
                    AND ({_from(self.own)} OR {self._is_overruled()})
                ) old ON {self.same_key} AND {_equal(self.daily)} AND {same_hours}""",
            )
        else:
            form, query = "VIEW", "FROM incoming"
        owner, day = self.series.identity[:2]
        [(count, owners, first)] = self.db.execute(
            f"""CREATE TEMP {form} news AS {query};
                SELECT sum(rows), list(owner), min(first) FROM (
                    SELECT {owner} AS owner, count(*) AS rows, min({day}) AS first
                    FROM news GROUP BY ALL)"""
        ).fetchall()
        if count:
            names = ", ".join(map(literal, owners))
            yield count, f"old.{owner} IN ({names}) AND old.{day} >= '{first}'"
        else:
            yield 0, "false"
        self.db.execute(f"DROP {form} news")  # After a fault, the rollback does.

    def _is_overruled(self) -> str:
        """Whether a row of an earlier reading was since corrected by another file.

        If it reads the same now it keeps its place, since as a new row it would undo that.
        """
        if not self.outdated:
            return "false"
        others = f"new.load_id NOT IN ({', '.join(map(str, self.own + self.outdated))})"
        return f"""{_from(self.outdated)} AND EXISTS (
            FROM {self.table} new WHERE {self.same_key} AND NOT ({_equal(self.series.values)})
            AND new.load_id > old.load_id AND {others} AND new.retired_by IS NULL)"""

    def _compare(self, is_near: str) -> tuple[int, int]:
        """How many of the news have a key that is known, and how many differ from its value."""
        theirs = f"old.in_use AND {is_near}"
        if not self.db.execute(f"SELECT 1 FROM {self.table} old WHERE {theirs} LIMIT 1").fetchall():
            return 0, 0
        # A bid that joins a settlement does not correct it, nor do hours that join their day.
        same_value = _equal((*self.series.figures[:1], "unit")) + "".join(
            f" AND (new.{name} = old.{name}) IS NOT false" for name in self.series.figures[1:]
        )
        key = ", ".join(f"new.{name}" for name in self.series.identity)
        [(known, corrected)] = self.db.execute(
            f"""SELECT count(*), count(*) FILTER (NOT same) FROM (
                    SELECT arg_max({same_value}, (old.known_from, old.load_id)) AS same
                    FROM news new JOIN {self.table} old ON {self.same_key}
                    WHERE {theirs} GROUP BY {key})"""
        ).fetchall()
        return known, corrected

    def _dispute(self) -> list[overlap.Dispute]:
        """Not with rows that are being read again, nor with the file's own that were in doubt."""
        judge, place = self.origin.judge, self.origin.place
        if not judge or self.table == "trades":
            return []
        doubted = {each.load_id for each in overlap.open_disputes(self.db, self.table)}
        ignored = [*self.outdated, *doubted.intersection(self.own)]
        found = list(
            judge(place, self.id, overlap.differences(self.db, self.table, "news", ignored))
        )
        overlap.record(self.db, found)
        return found

    def _retire_superseded(self) -> int:
        """Retire the rows that this load shows to be wrong, and count those it does not replace."""
        if self.table == "trades":
            # A file of trades is the whole list, and a trade belongs to the last file to list it.
            self._retire(f"EXISTS (FROM incoming new WHERE {self.same_key})")
            self._retire(_from(self.own + self.outdated))
        elif self.outdated:
            # Days outside the file came from its earlier versions and cannot be read again.
            day = self.series.keys[0]
            span = f"(SELECT min({day}) FROM incoming) AND (SELECT max({day}) FROM incoming)"
            is_unchanged = f"""old.dropped_by IS NULL AND EXISTS (
                FROM incoming new WHERE {self.same_key} AND {self.reads_same})"""
            self._retire(
                f"""{_from(self.outdated)} AND ({_from(self.same_bytes)} OR {day} BETWEEN {span})
                    AND NOT ({is_unchanged} AND {self._is_overruled()})"""
            )
        else:
            return 0
        self.db.execute(f"UPDATE loads old SET outdated = true WHERE {_from(self.outdated)}")
        return self._count(
            f"""SELECT count(*) FROM {self.table} old ANTI JOIN incoming new ON {self.same_key}
                WHERE old.retired_by = {self.id}"""
        )

    def _may_have_dropped(self, repeated: int) -> bool:
        """Not if the file has `repeated` as many rows as it had, as one that only grows does."""
        if self.table == "trades" or not (self.own or self.outdated):
            return False
        listed = f"SELECT count(*) FROM {self.table} old WHERE {_from(self.own)} AND {_LISTED}"
        return bool(self.outdated) or self._count(listed) > repeated

    def _mark_dropped(self) -> int:
        """Count and note the rows that the file no longer has, and which were deleted from it.

        Those before its first day have merely left a rolling window. But a forecast is a person's
        to retract, so there the window must be seen to roll.
        """
        earlier = _from(self.own + self.outdated)
        day, has_rolled_off = self.series.keys[0], self.is_before_file
        if day == "issue_date" and not self.is_reread:
            has_rolled_off += f""" AND (SELECT max({day}) FROM incoming) > (
                SELECT max({day}) FROM {self.table} old WHERE {earlier} AND {_LISTED})"""
        return self._count(
            f"""UPDATE {self.table} old
                SET dropped_by = {self.id}, is_deleted = ({has_rolled_off}) IS NOT true
                WHERE {earlier} AND {_LISTED}
                AND NOT EXISTS (FROM incoming new WHERE {self.same_key})"""
        )

    def _write(self, is_near: str) -> None:
        """Replace what this place said before. Another file's rows are left as they are."""
        if self.own:
            is_replaced = f"{is_near} AND EXISTS (FROM news new WHERE {self.same_key})"
            self._retire(f"{_from(self.own)} AND {is_replaced}")
        self.db.execute(
            f"INSERT INTO {self.table} BY NAME SELECT *, {self.id} AS load_id FROM news"
        )

    def _record(self) -> None:
        origin = self.origin
        self.db.execute(
            "INSERT INTO loads VALUES (?, ?, ?, ?, ?, ?, false, ?)",
            [self.id, now(), *origin.place, origin.checksum, origin.validator],
        )
        for remark in origin.remarks:
            self.db.execute(
                "INSERT INTO remarks VALUES (?, ?, ?, ?, ?)",
                [self.id, remark.owner, remark.day, remark.is_doubt, remark.text],
            )

    def _copies_a_withdrawn_load(self) -> bool:
        """The same download again, under any name, unless the name changes what its rows mean."""
        twins = self.db.execute(
            """SELECT DISTINCT location FROM loads JOIN withdrawals USING (load_id)
               WHERE kind = ? AND reading = ? AND checksum = ?
               AND undone_at IS NULL AND NOT only_deleted""",
            [self.table, self.origin.place.reading, self.origin.checksum],
        ).fetchall()
        unseen = f"""FROM incoming new ANTI JOIN (
                FROM {self.table} JOIN loads USING (load_id)
                WHERE location = ? AND load_id < {self.id}
            ) old ON {self.same_key} AND {self.reads_same} LIMIT 1"""
        return not self.is_reread and any(
            not self.db.execute(unseen, twin).fetchall() for twin in twins
        )

    def _retire(self, condition: str) -> None:
        self.db.execute(
            f"""UPDATE {self.table} old SET retired_by = {self.id}, in_use = false
                WHERE old.retired_by IS NULL AND {condition}"""
        )

    def _count(self, query: str) -> int:
        count: int = self.db.execute(query).fetchall()[0][0]
        return count


def _equal(columns: tuple[str, ...]) -> str:
    return " AND ".join(f"new.{name} IS NOT DISTINCT FROM old.{name}" for name in columns)


def _from(loads: list[int]) -> str:
    return f"old.load_id IN ({', '.join(map(str, loads))})" if loads else "false"
