"""The outbox: every message that was queued for a recipient, and what became of it.

A message is `pending` until it is `sent`, or `withdrawn` because it is out of date. Its body is
kept only while it is pending. One that is `sent` and has a `last_error` was handed over whole, and
never confirmed.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Literal

from fwdproc.record import Record
from fwdproc.store.connection import Store, now, transaction

Topic = Literal["night", "morning", "backtest"]

_COLUMNS = """
    recipient, split_part(message_key, '/', 1), split_part(message_key, '/', 2), as_of, subject,
    state
"""
_THIS_ONE = "state = 'pending' AND recipient = ? AND message_key = ? AND as_of = ?"


@dataclass(frozen=True)
class Entry:
    recipient: str
    topic: Topic
    fingerprint: str
    """Equal for two messages that tell the reader the same."""
    as_of: date
    subject: str
    state: Literal["pending", "sent", "withdrawn"] = "pending"

    @property
    def identity(self) -> list[object]:
        return [self.recipient, f"{self.topic}/{self.fingerprint}", self.as_of]


class Unsent(Record):
    recipient: str
    as_of: date
    subject: str
    queued_at: datetime
    attempts: int
    last_error: str | None


def unsent(db: Store) -> list[Unsent]:
    """With those never confirmed, until a later night's mail is queued."""
    fields = list(Unsent.model_fields)
    rows = db.execute(
        f"""SELECT {", ".join(fields)} FROM outbox mail
            WHERE state = 'pending' OR state = 'sent' AND last_error IS NOT NULL AND NOT EXISTS (
                FROM outbox later WHERE later.rowid > mail.rowid AND later.as_of > mail.as_of
            )
            ORDER BY rowid"""
    ).fetchall()
    return [Unsent.model_validate(dict(zip(fields, row, strict=True))) for row in rows]


def pending(db: Store) -> list[tuple[Entry, bytes]]:
    """With their messages, in the order they were queued."""
    rows = db.execute(
        f"SELECT {_COLUMNS}, message FROM outbox WHERE state = 'pending' ORDER BY rowid"
    ).fetchall()
    return [(Entry(*row[:-1]), row[-1]) for row in rows]


def entries_since(db: Store, as_of: date) -> list[Entry]:
    """Those about that day or a later one, and all that are pending, in the order queued."""
    rows = db.execute(
        f"SELECT {_COLUMNS} FROM outbox WHERE as_of >= ? OR state = 'pending' ORDER BY rowid",
        [as_of],
    ).fetchall()
    return [Entry(*row) for row in rows]


def queue(db: Store, messages: Sequence[tuple[Entry, bytes]], replaced: Sequence[Entry]) -> None:
    """All or none, so that no reader loses an old message without getting the new."""
    with transaction(db):
        withdraw(db, replaced)
        for entry, message in messages:
            db.execute(
                "INSERT INTO outbox (recipient, message_key, as_of, subject, message, queued_at, "
                "state, attempts) VALUES (?, ?, ?, ?, ?, ?, 'pending', 0)",
                [*entry.identity, entry.subject, message, now()],
            )


def withdraw(db: Store, entries: Sequence[Entry]) -> None:
    for entry in entries:
        db.execute(
            f"UPDATE outbox SET state = 'withdrawn', message = NULL WHERE {_THIS_ONE}",
            entry.identity,
        )


def record_attempt(
    db: Store,
    entries: Sequence[Entry],
    error: str | None,
    *,
    is_gone: bool = False,
    counts: bool = True,
) -> None:
    """With no `error`, the server took the messages. `is_gone` where it may have all the same.

    An earlier refusal that is only repeated here `counts` for no further attempt.
    """
    outcome = ", state = 'sent', message = NULL" if error is None or is_gone else ""
    is_first = "" if counts else " AND attempts = 0"
    with transaction(db):
        for entry in entries:
            db.execute(
                "UPDATE outbox SET attempts = attempts + 1, last_attempt_at = ?, last_error = ?"
                f"{outcome} WHERE {_THIS_ONE}{is_first}",
                [now(), error, *entry.identity],
            )
