"""Our own record of runs, which catching up and `status` rely on."""

from collections.abc import Sequence
from datetime import date, datetime

from fwdproc.record import Record
from fwdproc.store.connection import Store, next_id, now


class Run(Record):
    as_of: date
    slot: datetime | None
    """The local time it ran for. None where the user chose the date."""
    started_at: datetime
    finished_at: datetime | None
    """None while it runs, and for ever if it was killed or had to give up."""
    faults: list[str]
    morning: bool = False


def start(db: Store, as_of: date, slot: datetime | None, *, morning: bool = False) -> int:
    run_id = next_id(db, "runs", "run_id")
    db.execute(
        """INSERT INTO runs (run_id, as_of, slot, started_at, faults, morning)
           VALUES (?, ?, ?, ?, [], ?)""",
        [run_id, as_of, slot, now(), morning],
    )
    return run_id


def finish(db: Store, run_id: int, faults: Sequence[str]) -> None:
    db.execute(
        "UPDATE runs SET finished_at = ?, faults = ? WHERE run_id = ?",
        [now(), list(faults), run_id],
    )


def abandon(db: Store, as_of: date, slot: datetime | None, fault: str, *, morning: bool) -> None:
    run_id = start(db, as_of, slot, morning=morning)
    db.execute("UPDATE runs SET faults = ? WHERE run_id = ?", [[fault], run_id])


def all_runs(db: Store) -> list[Run]:
    """Oldest first."""
    names = list(Run.model_fields)
    rows = db.execute(f"SELECT {', '.join(names)} FROM runs ORDER BY run_id").fetchall()
    return [Run(**dict(zip(names, row, strict=True))) for row in rows]
