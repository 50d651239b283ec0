"""Where fresh rows differ from those in use, and the disputes that are recorded about that."""

from collections.abc import Collection, Iterable
from dataclasses import astuple, dataclass
from datetime import date

import pandas as pd

from fwdproc.config import Kind
from fwdproc.store.connection import Store
from fwdproc.store.schema import SERIES, same_contract

ROUNDING = 0.003
"""Values this close, as a share, are equal: a price of 2 with two decimals may be 0.25% off."""
FRESH = 0
"""Stands for the id of a load that has none yet."""


@dataclass(frozen=True)
class Dispute:
    load_id: int
    """The one that is more likely wrong."""
    rival_id: int
    owner: str
    first_day: date
    last_day: date
    count: int
    is_systematic: bool
    """Whether the cause would make the file's other days wrong too."""
    cause: str


def differences(db: Store, kind: Kind, fresh: str, ignored: Collection[int] = ()) -> pd.DataFrame:
    """The rows of the relation `fresh` that differ from those in use, but for `ignored` loads.

    Beside each `value` are the `stored` one with its `load_id` and `location`, and what it might
    have been taken for: the stored values of the `day_before`, `day_after`, `month_before` and
    `month_after`, its own file's `own_month_after`, and whether it `is_a_trade` that is held.
    `compared` counts the rows that it has in common with that location, equal or not.
    """
    series = SERIES[kind]
    owner, day, value = series.owner, series.keys[0], series.values[0]
    identity = ", ".join(series.identity)

    def along(key: str) -> str:
        others = ", ".join(name for name in series.identity if name != key)
        return f"OVER (PARTITION BY {others} ORDER BY {key})"

    def by_month(function: str, column: str) -> str:
        return f"{function}({column}) {along('delivery_month')}" if kind == "futures" else "NULL"

    by_day = along("flow_date" if "flow_date" in series.keys else day)
    same_key = " AND ".join(f"new.{n} IS NOT DISTINCT FROM old.{n}" for n in series.identity)
    is_a_trade = f"""EXISTS (FROM trades WHERE in_use AND trade_date = new.trade_date
        AND {same_contract("trades", "new")} AND abs(price - new.price) < 1e-6)"""
    return db.execute(
        f"""WITH stored AS (
                FROM {kind} WHERE in_use AND {owner} IN (SELECT {owner}::VARCHAR FROM {fresh})
                AND {day} >= (SELECT min({day})::DATE - 7 FROM {fresh})
                AND {day} <= (SELECT max({day})::DATE + 7 FROM {fresh})
                AND NOT list_contains(?::INTEGER[], load_id)
                QUALIFY 1 = row_number() OVER (
                    PARTITION BY {identity} ORDER BY known_from DESC, load_id DESC)),
            old AS (
                SELECT *, lag({value}) {by_day} AS day_before, lead({value}) {by_day} AS day_after,
                    {by_month("lag", value)}::DOUBLE AS month_before,
                    {by_month("lead", value)}::DOUBLE AS month_after
                FROM stored),
            new AS (SELECT *, {by_month("lead", value)}::DOUBLE AS own_month_after FROM {fresh})
            SELECT old.{owner} AS owner, old.{day} AS day, new.{value} AS value,
                old.{value} AS stored, load_id, location, day_before, day_after, month_before,
                month_after, own_month_after,
                {is_a_trade if kind == "futures" else "false"} AS is_a_trade,
                count(*) OVER (PARTITION BY old.{owner}, location) AS compared
            FROM new JOIN old ON {same_key} AND new.unit = old.unit JOIN loads USING (load_id)
            QUALIFY abs(new.{value} - old.{value}) > {ROUNDING} * abs(old.{value})""",
        [list(ignored)],
    ).df()


def differences_from_frame(db: Store, kind: Kind, rows: pd.DataFrame) -> pd.DataFrame:
    db.register("fresh", rows.drop(columns="hours", errors="ignore"))
    try:
        return differences(db, kind, "fresh")
    finally:
        db.unregister("fresh")


def record(db: Store, disputes: Iterable[Dispute]) -> None:
    for dispute in disputes:
        db.execute("INSERT INTO disputes VALUES (?, ?, ?, ?, ?, ?, ?, ?)", astuple(dispute))


def open_disputes(db: Store, kind: Kind) -> list[Dispute]:
    """Those of which neither load is withdrawn, and whose rows have not been corrected since."""
    series = SERIES[kind]
    found = db.execute(
        f"""FROM disputes
            WHERE load_id IN (SELECT load_id FROM loads WHERE kind = ?)
            AND NOT EXISTS (
                FROM withdrawals WHERE undone_at IS NULL AND NOT only_deleted
                AND withdrawals.load_id IN (disputes.load_id, rival_id))
            AND EXISTS (
                FROM {kind} WHERE in_use AND {kind}.load_id = disputes.load_id
                AND {series.owner} = owner AND {series.keys[0]} = last_day)
            ORDER BY load_id, owner""",
        [kind],
    ).fetchall()
    return [Dispute(*row) for row in found]
