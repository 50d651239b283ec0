"""Writing what a file or feed holds: whole or not at all, and never over an older value."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

import pandas as pd

from fwdproc.store import bulk
from fwdproc.store.connection import Store, next_id, now, transaction
from fwdproc.store.ledger import Place, Remark
from fwdproc.store.schema import SERIES

_MOST_DELETED = 0.05
"""Of the rows that a file still has."""


@dataclass(frozen=True)
class Origin:
    """Where a load came from, and what was said about it."""

    place: Place
    checksum: str
    validator: str | None = None
    """A header by which a server can tell that nothing has changed since."""
    remarks: Sequence[Remark] = ()


@dataclass(frozen=True)
class Tally:
    added: int
    corrected: int
    unchanged: int
    withdrawn: int
    abandoned: int = field(default=0, compare=False)
    """Days amid the file's own that it gave before and no longer does. They stay in force."""


def load(db: Store, origin: Origin, rows: pd.DataFrame, readings: Collection[str]) -> Tally:
    """Store `rows`, which hold each key once, with the kind's columns, `unit` and `known_from`.

    `readings` are those of all sources now configured. What the same place gave under any other
    was read with settings since corrected, and is withdrawn.
    """
    if origin.place.kind == "trades":
        trade = list(SERIES["trades"].identity[:-1])
        rows = rows.assign(occurrence=rows.groupby(trade, observed=True).cumcount() + 1)
    db.register("frame", rows)
    try:
        with transaction(db):
            return _Load(db, origin, readings).apply("frame")
    finally:
        db.unregister("frame")


def load_clean(
    db: Store, origin: Origin, file: bulk.CleanFile, readings: Collection[str]
) -> Tally | None:
    """As `load`, straight from a file. None, and nothing stored, unless the file is clean."""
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
        self.same_bytes = [id_ for id_, _, checksum in earlier if checksum == origin.checksum]
        self.content = (*self.series.values, "unit", "known_from")
        self.same_key = _equal(self.series.identity)

    def apply(self, rows: str) -> Tally:
        columns = ", ".join(
            f"{name}::DATE AS {name}" if name.endswith(("_date", "_month", "_from")) else name
            for name in (*self.series.identity, *self.content)
        )
        self.db.execute(f"CREATE OR REPLACE TEMP VIEW incoming AS SELECT {columns} FROM {rows}")
        total = self._count("SELECT count(*) FROM incoming")
        with self._news():
            added, corrected = self._compare()
            withdrawn = self._withdraw() + self._withdraw_deleted(total)
            abandoned = self._abandoned()
            self._write()
        self._record()
        return Tally(added, corrected, total - added - corrected, withdrawn, abandoned)

    @contextmanager
    def _news(self) -> Iterator[None]:
        """Define `news`: what this place did not say before. Of a growing file, that is little."""
        if self.own and self.table != "trades":
            form, query = (
                "TABLE",
                f"""FROM incoming new ANTI JOIN (
                    FROM {self.table} old WHERE {_from(self.own)} AND retired_by IS NULL
                ) old ON {self.same_key} AND {_equal(self.content)}""",
            )
        else:
            form, query = "VIEW", "FROM incoming"
        self.db.execute(f"CREATE TEMP {form} news AS {query}")
        yield
        self.db.execute(f"DROP {form} news")  # After a fault, the rollback does.

    def _compare(self) -> tuple[int, int]:
        """How many rows have a key that is new, and how many differ from the current value."""
        same_value = _equal((*self.series.values, "unit"))
        key = ", ".join(f"new.{name}" for name in self.series.identity)
        [(known, corrected)] = self.db.execute(
            f"""SELECT count(*), count(*) FILTER (NOT same) FROM (
                    SELECT arg_max({same_value}, (old.known_from, old.load_id)) AS same
                    FROM news new JOIN {self.table} old ON {self.same_key}
                    WHERE old.retired_by IS NULL GROUP BY {key})"""
        ).fetchall()
        return self._count("SELECT count(*) FROM news") - known, corrected

    def _withdraw(self) -> int:
        """Retire the rows that this load shows to be wrong, and count those it does not replace."""
        if self.table == "trades":
            # A file of trades is the whole list, and a trade belongs to the last file to list it.
            self._retire(f"EXISTS (FROM incoming new WHERE {self.same_key})")
            self._retire(_from(self.own + self.outdated))
        elif self.outdated:
            # Days outside the file came from its earlier versions and cannot be read again.
            day = self.series.keys[0]
            span = f"(SELECT min({day}) FROM incoming) AND (SELECT max({day}) FROM incoming)"
            self._retire(
                f"{_from(self.outdated)} AND ({_from(self.same_bytes)} OR {day} BETWEEN {span})"
            )
        else:
            return 0
        self.db.execute(f"UPDATE loads old SET outdated = true WHERE {_from(self.outdated)}")
        return self._count(
            f"""SELECT count(*) FROM {self.table} old ANTI JOIN incoming new ON {self.same_key}
                WHERE old.retired_by = {self.id}"""
        )

    def _withdraw_deleted(self, total: int) -> int:
        """A few rows that are gone were deleted on purpose. Many mean another period's export.

        Those before the file's first day have merely left a rolling window.
        """
        if self.table == "trades" or not self.own:
            return 0
        day = self.series.keys[0]
        gone = f"""{_from(self.own)} AND old.{day} >= (SELECT min({day}) FROM incoming)
                   AND NOT EXISTS (FROM incoming new WHERE {self.same_key})"""
        count = self._count(
            f"SELECT count(*) FROM {self.table} old WHERE old.retired_by IS NULL AND {gone}"
        )
        if not 0 < count <= _MOST_DELETED * total:
            return 0
        self._retire(gone)
        return count

    def _abandoned(self) -> int:
        if self.table not in ("spot", "demand") or not self.own:
            return 0
        owner = self.series.owner
        return self._count(
            f"""SELECT count(*) FROM {self.table} old
                JOIN (SELECT {owner}::VARCHAR AS {owner}, min(flow_date) AS since,
                          max(flow_date) AS until FROM incoming GROUP BY ALL) USING ({owner})
                ANTI JOIN incoming new ON {self.same_key}
                WHERE {_from(self.own)} AND old.retired_by IS NULL
                AND old.flow_date BETWEEN since AND until"""
        )

    def _write(self) -> None:
        """Replace what this place said before. Another file's rows are left as they are."""
        if self.own:
            self._retire(f"{_from(self.own)} AND EXISTS (FROM news new WHERE {self.same_key})")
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

    def _retire(self, condition: str) -> None:
        self.db.execute(
            f"""UPDATE {self.table} old SET retired_by = {self.id}
                WHERE old.retired_by IS NULL AND {condition}"""
        )

    def _count(self, query: str) -> int:
        count: int = self.db.execute(query).fetchall()[0][0]
        return count


def _equal(columns: tuple[str, ...]) -> str:
    return " AND ".join(f"new.{name} IS NOT DISTINCT FROM old.{name}" for name in columns)


def _from(loads: list[int]) -> str:
    return f"old.load_id IN ({', '.join(map(str, loads))})" if loads else "false"
