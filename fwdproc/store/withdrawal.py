"""Taking loads out of use, and putting them back.

Loading records what each file said, and takes no notice of withdrawals. Which rows are `in_use`
is then worked out from that record and the set of withdrawn loads alone, so the order in which
loads were made, withdrawn and put back never matters:

- A row belongs to the load that first brought it, however often its file repeats it.
- A withdrawn load's rows are out of use, and what it replaced or removed is back.
- A later load that corrects a withdrawn load's rows upholds the rest of what that load did: someone
  has been through the file. One that adds later days, and revises some as it does, upholds nothing.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import NamedTuple

from fwdproc.config import Kind
from fwdproc.store.connection import Store, now, transaction
from fwdproc.store.schema import SERIES

_WITHDRAWN = "(SELECT load_id FROM withdrawals WHERE undone_at IS NULL AND NOT only_deleted)"
_PRUNED = "(SELECT load_id FROM withdrawals WHERE undone_at IS NULL AND only_deleted)"


class Effect(NamedTuple):
    """In rows."""

    taken_out: int
    brought_back: int


def withdraw(db: Store, load_ids: Collection[int], *, only_deleted: bool = False) -> Effect:
    """`only_deleted` spares all rows but those that were deleted from their file."""
    with transaction(db):
        record(db, load_ids, only_deleted=only_deleted)
        return _settle_kinds_of(db, load_ids)


def undo(db: Store, load_ids: Collection[int]) -> Effect:
    with transaction(db):
        db.execute(
            "UPDATE withdrawals SET undone_at = ? WHERE undone_at IS NULL AND load_id IN ?",
            [now(), list(load_ids)],
        )
        return _settle_kinds_of(db, load_ids)


def record(db: Store, load_ids: Collection[int], *, only_deleted: bool = False) -> None:
    db.execute(
        f"""INSERT INTO withdrawals SELECT load_id, ?, ?, NULL FROM loads
            WHERE load_id IN ? AND load_id NOT IN {_PRUNED if only_deleted else _WITHDRAWN}""",
        [only_deleted, now(), list(load_ids)],
    )


def settle_after_load(db: Store, kind: Kind, location: str) -> None:
    """Only a list of trades can touch the rows of another file."""
    query = """FROM withdrawals JOIN loads USING (load_id)
        WHERE undone_at IS NULL AND kind = ? AND (location = ? OR kind = 'trades')"""
    if db.execute(query, [kind, location]).fetchall():
        _settle(db, kind)


def _settle_kinds_of(db: Store, load_ids: Collection[int]) -> Effect:
    kinds = db.execute("SELECT DISTINCT kind FROM loads WHERE load_id IN ?", [list(load_ids)])
    effects = [_settle(db, kind) for (kind,) in kinds.fetchall()]
    return Effect(*map(sum, zip(Effect(0, 0), *effects, strict=True)))


def _settle(db: Store, kind: Kind) -> Effect:
    """Set `in_use`. After a fault, the caller's rollback drops the temporary tables."""
    db.execute(f"CREATE TEMP TABLE versions AS {_versions(kind)}")
    upheld = _upheld_from(db, db.execute(_corrections(kind)).fetchall())
    # One trade in two files is one trade. Other rows of two files stand side by side.
    chain = "PARTITION BY key" if kind == "trades" else "PARTITION BY key, location"
    db.execute(
        f"""CREATE TEMP TABLE changes AS
            WITH upheld AS (
                SELECT unnest($loads::INTEGER[]) AS load_id, unnest($from::INTEGER[]) AS since),
            judged AS (
                SELECT versions.*,
                    NOT is_pruned AND coalesce(
                        giver.since < coalesce(dropped_by, ended_by, giver.since + 1), false
                    ) AS is_given,
                    is_pruned OR is_removed AND remover.since IS NOT NULL AS is_final
                FROM versions
                LEFT JOIN upheld giver ON giver.load_id = origin
                LEFT JOIN upheld remover ON remover.load_id = ended_by)
            SELECT id, is_given AND (retired_by IS NULL OR NOT is_final AND NOT coalesce(
                bool_or(is_given OR is_final) OVER (
                    {chain} ORDER BY load_id ROWS BETWEEN 1 FOLLOWING AND UNBOUNDED FOLLOWING),
                false)) AS is_wanted
            FROM judged QUALIFY is_wanted <> in_use""",
        {"loads": list(upheld), "from": list(upheld.values())},
    )
    db.execute(f"UPDATE {kind} SET in_use = is_wanted FROM changes WHERE {kind}.rowid = id")
    [effect] = db.execute(
        "SELECT count(*) FILTER (NOT is_wanted), count(*) FILTER (is_wanted) FROM changes"
    ).fetchall()
    db.execute("DROP TABLE versions; DROP TABLE changes")
    return Effect(*effect)


def _versions(kind: Kind) -> str:
    """Every version of each key that a withdrawal touches, or touched until it was undone.

    `ended_by` is the load of its own file that replaced, repeated or removed it.
    """
    series = SERIES[kind]
    identity, content = ", ".join(series.identity), ", ".join((*series.values, "unit, known_from"))
    hours = "hours" if series.has_hours else "NULL::DOUBLE[]"  # They may join a day unchanged.
    if kind == "trades":  # Each load stores its whole list, and another file may retire a trade.
        rows: str = kind
        ended_by = """CASE WHEN retired_by IS NOT NULL THEN (
            SELECT coalesce(
                min(load_id) FILTER (load_id = stored.retired_by OR reading = own.reading),
                min(load_id) FILTER (own.outdated))
            FROM loads WHERE kind = own.kind AND location = own.location AND load_id > own.load_id
        ) END"""
    else:
        same_key = " AND ".join(f"{kind}.{n} IS NOT DISTINCT FROM hit.{n}" for n in series.identity)
        rows = f"""{kind} SEMI JOIN (
            FROM {kind} WHERE load_id IN {_WITHDRAWN} OR retired_by IN {_WITHDRAWN}
            OR is_deleted AND load_id IN {_PRUNED} OR in_use <> (retired_by IS NULL)
        ) hit ON {same_key}"""
        ended_by = "retired_by"
    return f"""
        WITH placed AS (
            SELECT id, dense_rank() OVER (ORDER BY {identity}) AS key, ({content}) AS content,
                {hours} AS hours, location, load_id, retired_by, dropped_by, is_deleted, in_use,
                is_deleted AND load_id IN {_PRUNED} AS is_pruned, {ended_by} AS ended_by
            FROM (SELECT {kind}.rowid AS id, {kind}.* FROM {rows}) stored
            JOIN loads own USING (load_id)),
        linked AS (
            SELECT * EXCLUDE (content, hours),
                ended_by IS NOT NULL AND ended_by IS DISTINCT FROM lead(load_id) OVER chain
                    AS is_removed,
                dropped_by IS NULL AND (content <> lead(content) OVER chain
                    OR hours <> lead(hours) OVER chain) AS is_changed,
                lag(ended_by) OVER chain = load_id AND lag(dropped_by) OVER chain IS NULL
                    AND lag(content) OVER chain = content
                    AND (lag(hours) OVER chain = hours) IS NOT false AS is_repeat
            FROM placed WINDOW chain AS (PARTITION BY key, location ORDER BY load_id))
        SELECT *, max(load_id) FILTER (is_repeat IS NOT true) OVER (
            PARTITION BY key, location ORDER BY load_id) AS origin
        FROM linked"""


def _corrections(kind: Kind) -> str:
    """Pairs of a load and a later one that corrected it."""
    return f"""
        WITH moved_on AS (
            SELECT load_id FROM (
                SELECT load_id, max({SERIES[kind].keys[0]}) AS day FROM {kind} GROUP BY load_id)
            JOIN loads USING (load_id)
            QUALIFY day > max(day) OVER (
                PARTITION BY location ORDER BY load_id
                ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING))
        SELECT origin, dropped_by FROM versions WHERE is_deleted
        UNION SELECT origin, ended_by FROM versions
        WHERE dropped_by IS NULL AND is_removed OR is_changed AND ended_by NOT IN (FROM moved_on)"""


def _upheld_from(db: Store, corrections: Iterable[tuple[int, int]]) -> dict[int, int]:
    """For each load that counts, the load from which it does: itself, or one that corrected it."""
    corrected_by = defaultdict(list)
    for load_id, later in corrections:
        corrected_by[load_id].append(later)
    upheld: dict[int, int] = {}
    for load_id, is_withdrawn in db.execute(
        f"SELECT load_id, load_id IN {_WITHDRAWN} FROM loads ORDER BY load_id DESC"
    ).fetchall():
        if not is_withdrawn:
            upheld[load_id] = load_id
        elif since := [upheld[later] for later in corrected_by[load_id] if later in upheld]:
            upheld[load_id] = min(since)
    return upheld
