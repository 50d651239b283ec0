"""The record of loads: what each place last gave, and what was said about it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from fwdproc.config import Kind
from fwdproc.store.connection import Store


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
class LastLoad:
    checksum: str
    validator: str | None
    remarks: list[Remark] = field(default_factory=list)


def last_loads(db: Store) -> Mapping[Place, LastLoad]:
    """The latest load of each place, oldest first."""
    loads = db.execute(
        """SELECT load_id, kind, location, reading, checksum, validator FROM loads
           WHERE NOT outdated
           QUALIFY load_id = max(load_id) OVER (PARTITION BY kind, location, reading)
           ORDER BY load_id"""
    ).fetchall()
    by_id = {row[0]: LastLoad(*row[4:]) for row in loads}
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


def trade_holders(db: Store) -> list[tuple[str, str, int, date]]:
    """Each location and portfolio with trades in force: how many, and their last delivery month."""
    return db.execute(
        """SELECT location, portfolio, count(*), max(delivery_month)
           FROM trades JOIN loads USING (load_id) WHERE retired_by IS NULL
           GROUP BY ALL ORDER BY ALL"""
    ).fetchall()
