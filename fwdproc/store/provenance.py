"""Which loads a night's advice rests on."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date

from fwdproc.config import Kind
from fwdproc.store.connection import Store
from fwdproc.store.schema import CONTRACT, SERIES

_DELETED = """in_use AND is_deleted AND dropped_by NOT IN (
    SELECT load_id FROM withdrawals WHERE undone_at IS NULL AND NOT only_deleted)"""
_ADVISED = "BETWEEN $first AND $last"
_LAST_MONTH = "coalesce(delivery_month, date_trunc('month', delivery_end)::DATE)"
_DELIVERS_THEN = f"""{_LAST_MONTH} >= $first
    AND coalesce(delivery_month, date_trunc('month', delivery_start)) <= $last"""
_IS_CURRENT: Mapping[Kind, str] = {
    "futures": f"""{_DELIVERS_THEN}
        AND day = max(day) OVER (PARTITION BY {", ".join(CONTRACT)})""",
    "spot": "day > max(day) OVER () - $recent",
    "demand": "day > max(day) OVER () - $recent",
    # A month's total also replaces the older forecasts of its days.
    "forecast": f"""date_trunc('month', coalesce(flow_date, delivery_month)) {_ADVISED}
        AND day = max(day) OVER (PARTITION BY flow_date, delivery_month)
        AND day >= coalesce(max(day) FILTER (flow_date IS NULL) OVER (
            PARTITION BY date_trunc('month', coalesce(flow_date, delivery_month))), day)""",
    "trades": _DELIVERS_THEN,
    "imbalance": "day > max(day) OVER () - $recent",
    "weather": "day > max(day) OVER () - $recent",
    "weather_forecast": "day = max(day) OVER ()",
    "inventory": "day = max(day) OVER ()",
}


@dataclass(frozen=True)
class Contribution:
    """All that one load stored for one market or portfolio."""

    load_id: int
    owner: str
    is_in_use: bool
    has_deleted_rows: bool
    """Rows that are in use, although they were deleted from their file."""
    lost_rows_once: bool
    """Whether all the rows that its file no longer has were deleted from it, at one time."""
    withheld: int
    """Rows that the file still has, and that a withdrawal keeps out of use."""
    restored: int
    """Rows that the file replaced or removed, and that a withdrawal keeps in use."""
    first_known: date
    last_day: date


@dataclass(frozen=True)
class Reliance:
    """The rows of one load that a night uses, where they are alike in the two flags."""

    load_id: int
    is_deleted: bool
    is_current: bool
    """Whether they set a month's price, forecast or position, or are among the newest days.
    The others are the history that calibration learns from."""
    rows: int
    first_day: date
    last_day: date


def contributions(db: Store, kind: Kind) -> list[Contribution]:
    series = SERIES[kind]
    day = _LAST_MONTH if kind == "trades" else series.keys[0]
    found = db.execute(
        f"""SELECT load_id, {series.owner}, bool_or(in_use), bool_or({_DELETED}),
                min(dropped_by) = max(dropped_by) AND bool_and(is_deleted OR dropped_by IS NULL),
                count(*) FILTER (dropped_by IS NULL AND retired_by IS NULL AND NOT in_use),
                count(*) FILTER (dropped_by IS NULL AND retired_by IS NOT NULL AND in_use),
                min(known_from), max({day})
            FROM {kind} GROUP BY load_id, {series.owner} ORDER BY ALL"""
    ).fetchall()
    return [Contribution(*row) for row in found]


def reliance(
    db: Store, kind: Kind, owner: str, as_of: date, months: tuple[date, date], recent_days: int
) -> list[Reliance]:
    """`months` are the first days of the first and the last month that are advised on."""
    series = SERIES[kind]
    values = {"first": months[0], "last": months[1], "recent": recent_days}
    found = db.execute(
        f"""WITH used AS (
                SELECT *, {series.keys[0]} AS day FROM {kind}
                WHERE in_use AND {series.owner} = $owner AND known_from <= $as_of
                QUALIFY 1 = row_number() OVER (
                    PARTITION BY {", ".join(series.keys)} ORDER BY known_from DESC, load_id DESC))
            SELECT load_id, is_gone, is_current, count(*), min(day), max(day)
            FROM (SELECT *, {_DELETED} AS is_gone, {_IS_CURRENT[kind]} AS is_current FROM used)
            GROUP BY ALL ORDER BY ALL""",
        {"owner": owner, "as_of": as_of}
        | {name: value for name, value in values.items() if f"${name}" in _IS_CURRENT[kind]},
    ).fetchall()
    return [Reliance(*row) for row in found]


@dataclass(frozen=True)
class DaysInUse:
    """Those that one reading of one file gave one owner, where they are alike in the two flags."""

    owner: str
    location: str
    reading: str
    has_hours: bool
    is_dropped: bool
    """Whether the file no longer has them."""
    count: int
    first_day: date
    last_day: date


def days_with_hours(db: Store, kind: Kind, as_of: date) -> dict[str, int]:
    """For each owner that has any, how many there are in the year up to its last."""
    owner = SERIES[kind].owner
    query = f"""SELECT {owner}, count(DISTINCT flow_date) FROM (
            SELECT {owner}, flow_date FROM {kind}
            WHERE in_use AND known_from <= ? AND hours IS NOT NULL
            QUALIFY flow_date > max(flow_date) OVER (PARTITION BY {owner}) - 365)
        GROUP BY ALL ORDER BY ALL"""
    return dict(db.execute(query, [as_of]).fetchall())


def days_in_use(db: Store, kind: Kind, owners: Collection[str], as_of: date) -> list[DaysInUse]:
    """Of a kind that may have hours."""
    series = SERIES[kind]
    found = db.execute(
        f"""WITH used AS (
                SELECT {series.owner} AS owner, flow_date, hours IS NOT NULL AS has_hours,
                    dropped_by IS NOT NULL AS is_dropped, load_id
                FROM {kind} WHERE in_use AND known_from <= ? AND flow_date IS NOT NULL
                AND {series.owner} IN ?
                QUALIFY 1 = row_number() OVER (
                    PARTITION BY {", ".join(series.identity)}
                    ORDER BY known_from DESC, load_id DESC))
            SELECT owner, location, reading, has_hours, is_dropped, count(DISTINCT flow_date),
                min(flow_date), max(flow_date)
            FROM used JOIN loads USING (load_id) GROUP BY ALL ORDER BY ALL""",
        [as_of, list(owners)],
    ).fetchall()
    return [DaysInUse(*row) for row in found]
