"""The record of loads: what each place last gave, and what was said about it."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import NamedTuple

from fwdproc.config import Kind
from fwdproc.store.connection import Store
from fwdproc.store.schema import SERIES


class Place(NamedTuple):
    """A file or feed, read in one way."""

    kind: Kind
    location: str
    """A path relative to the configuration, or a URL without its secrets."""
    reading: str
    """A digest of every setting that shapes the rows."""


@dataclass(frozen=True)
class Remark:
    text: str
    is_doubt: bool = False
    """Whether it could make a recommendation wrong, as long as its `day` is recent."""
    day: date | None = None
    """The latest day it is about. None where it is about the whole file."""
    owner: str | None = None


@dataclass(frozen=True)
class LoadEntry:
    load_id: int
    place: Place
    loaded_at: datetime
    checksum: str
    is_outdated: bool
    """Whether the settings that it was read with have been changed since."""
    is_withdrawn: bool
    is_pruned: bool
    """Whether those of its rows that were deleted from its file are withdrawn."""


@dataclass(frozen=True)
class LastLoad:
    load_id: int
    checksum: str
    validator: str | None
    remarks: list[Remark] = field(default_factory=list)


def all_loads(db: Store) -> dict[int, LoadEntry]:
    """By id, oldest first."""
    found = db.execute(
        """SELECT load_id, kind, location, reading, loaded_at, checksum, outdated,
               coalesce(is_whole, false), coalesce(is_pruned, false)
           FROM loads LEFT JOIN (
               SELECT load_id, bool_or(NOT only_deleted) AS is_whole,
                   bool_or(only_deleted) AS is_pruned
               FROM withdrawals WHERE undone_at IS NULL GROUP BY load_id) USING (load_id)
           ORDER BY load_id"""
    ).fetchall()
    return {row[0]: LoadEntry(row[0], Place(*row[1:4]), *row[4:]) for row in found}


def row_counts(db: Store) -> dict[int, tuple[int, int]]:
    """For each load that stored rows: how many, and how many of them are in use."""
    query = " UNION ALL ".join(
        f"SELECT load_id, count(*), count(*) FILTER (in_use) FROM {kind} GROUP BY load_id"
        for kind in SERIES
    )
    return {load_id: (rows, in_use) for load_id, rows, in_use in db.execute(query).fetchall()}


def remarks_of(db: Store, load_ids: Collection[int]) -> dict[int, list[Remark]]:
    found: dict[int, list[Remark]] = {load_id: [] for load_id in load_ids}
    query = """SELECT load_id, text, is_doubt, day, owner FROM remarks
        WHERE list_contains(?::INTEGER[], load_id) ORDER BY rowid"""
    for load_id, *remark in db.execute(query, [list(load_ids)]).fetchall():
        found[load_id].append(Remark(*remark))
    return found


def has_withdrawals(db: Store) -> bool:
    """Most stores have none, and this is ten times as quick as asking about one file."""
    return bool(db.execute("SELECT 1 FROM withdrawals WHERE undone_at IS NULL LIMIT 1").fetchall())


def withdrawals_of(db: Store, place: Place) -> list[int]:
    """The withdrawn loads of the place's file, however it was read."""
    if not has_withdrawals(db):
        return []
    found = db.execute(
        """SELECT load_id FROM withdrawals JOIN loads USING (load_id)
           WHERE kind = ? AND location = ? AND undone_at IS NULL AND NOT only_deleted
           ORDER BY load_id""",
        place[:2],
    ).fetchall()
    return [load_id for (load_id,) in found]


def withheld_rows(db: Store, place: Place) -> int:
    """How many of the rows that the place now has are out of use through a withdrawal."""
    count: int = db.execute(
        f"""SELECT count(*) FROM {place.kind} JOIN loads USING (load_id)
            WHERE kind = ? AND location = ? AND reading = ?
            AND retired_by IS NULL AND dropped_by IS NULL AND NOT in_use""",
        list(place),
    ).fetchall()[0][0]
    return count


def has_ceded_trades(db: Store, load_id: int) -> bool:
    """Whether another file has since taken over a trade of this load."""
    query = "FROM trades WHERE load_id = ? AND retired_by IS NOT NULL LIMIT 1"
    return bool(db.execute(query, [load_id]).fetchall())


def last_loads(db: Store) -> Mapping[Place, LastLoad]:
    """The latest load of each place, oldest first."""
    loads = db.execute(
        """SELECT load_id, kind, location, reading, checksum, validator FROM loads
           WHERE NOT outdated
           QUALIFY load_id = max(load_id) OVER (PARTITION BY kind, location, reading)
           ORDER BY load_id"""
    ).fetchall()
    by_id = {row[0]: LastLoad(row[0], *row[4:]) for row in loads}
    remarks = db.execute("SELECT load_id, text, is_doubt, day, owner FROM remarks ORDER BY rowid")
    for load_id, *remark in remarks.fetchall():
        if load_id in by_id:
            by_id[load_id].remarks.append(Remark(*remark))
    return {Place(*row[1:4]): by_id[row[0]] for row in loads}


def newest_known(db: Store, place: Place) -> date | None:
    """The day from which the place's newest row is known."""
    day: date | None = db.execute(
        f"""SELECT max(known_from) FROM {place.kind} JOIN loads USING (load_id)
            WHERE kind = ? AND location = ? AND reading = ? AND retired_by IS NULL""",
        list(place),
    ).fetchall()[0][0]
    return day


def newest_price_day(db: Store) -> date | None:
    day: date | None = db.execute("SELECT max(known_from) FROM futures WHERE in_use").fetchall()[0][
        0
    ]
    return day
