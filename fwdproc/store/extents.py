"""What each owner has stored, found in one pass, so that a large book is spared many queries."""

from datetime import date
from typing import NamedTuple

from fwdproc.config import Kind
from fwdproc.store.connection import Store
from fwdproc.store.schema import SERIES


class Extent(NamedTuple):
    has_hours: bool = False
    shared_from: date | None = None
    shared_to: date | None = None
    """The days that two loads may both have, or None. On other days no key has two versions."""


def extents(db: Store, kind: Kind) -> dict[str | None, Extent]:
    """For each owner that has rows, in use or not."""
    series = SERIES[kind]
    day, hours = series.keys[0], "count(hours) > 0" if series.has_hours else "false"
    found = db.execute(
        f"""WITH spans AS (
                SELECT {series.owner} AS owner, min({day}) AS first, max({day}) AS last,
                    {hours} AS has_hours
                FROM {kind} GROUP BY owner, load_id)
            SELECT owner, bool_or(has_hours), min(first) FILTER (first <= reached),
                max(least(last, reached)) FILTER (first <= reached)
            FROM (SELECT *, max(last) OVER (
                    PARTITION BY owner ORDER BY first
                    ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING) AS reached
                FROM spans)
            GROUP BY owner"""
    ).fetchall()
    return {owner: Extent(*extent) for owner, *extent in found}
