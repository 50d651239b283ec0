"""The outbox: every message that was queued for a recipient, and what became of it.

A message is `pending` until it is `sent`, or `withdrawn` because it is out of date. Its body is
kept only while it is pending.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Literal

from fwdproc.record import Record
from fwdproc.store.connection import Store, now, transaction

Topic = Literal["advice", "failure", "backtest"]

_THIS_ONE = "state = 'pending' AND recipient = ? AND message_key = ? AND as_of = ?"


@dataclass(frozen=True)
class Entry:
    recipient: str
    topic: Topic
    fingerprint: str
    """Equal for two messages that tell the reader the same."""
    as_of: date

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
    fields = list(Unsent.model_fields)
    rows = db.execute(
        f"SELECT {', '.join(fields)} FROM outbox WHERE state = 'pending' ORDER BY queued_at"
    ).fetchall()
    return [Unsent.model_validate(dict(zip(fields, row, strict=True))) for row in rows]


def pending(db: Store) -> list[Entry]:
    return _entries(db, "state = 'pending'", [])


def sent_since(db: Store, as_of: date) -> list[Entry]:
    return _entries(db, "state = 'sent' AND as_of >= ?", [as_of])


def queue(db: Store, entry: Entry, subject: str, message: bytes, replaces: Sequence[Entry]) -> None:
    with transaction(db):
        withdraw(db, replaces)
        db.execute(
            "INSERT INTO outbox (recipient, message_key, as_of, subject, message, queued_at, "
            "state, attempts) VALUES (?, ?, ?, ?, ?, ?, 'pending', 0)",
            [*entry.identity, subject, message, now()],
        )


def withdraw(db: Store, entries: Sequence[Entry]) -> None:
    for entry in entries:
        db.execute(
            f"UPDATE outbox SET state = 'withdrawn', message = NULL WHERE {_THIS_ONE}",
            entry.identity,
        )


def message_of(db: Store, entry: Entry) -> bytes:
    rows = db.execute(f"SELECT message FROM outbox WHERE {_THIS_ONE}", entry.identity).fetchall()
    message: bytes = rows[0][0]
    return message


def record_attempt(db: Store, entry: Entry, error: str | None) -> None:
    """With no `error`, the server took the message."""
    outcome = ", state = 'sent', message = NULL" if error is None else ""
    db.execute(
        "UPDATE outbox SET attempts = attempts + 1, last_attempt_at = ?, last_error = ?"
        f"{outcome} WHERE {_THIS_ONE}",
        [now(), error, *entry.identity],
    )


def _entries(db: Store, condition: str, parameters: list[object]) -> list[Entry]:
    """In the order they were queued."""
    rows = db.execute(
        "SELECT recipient, split_part(message_key, '/', 1), split_part(message_key, '/', 2), as_of "
        f"FROM outbox WHERE {condition} ORDER BY queued_at",
        parameters,
    ).fetchall()
    return [Entry(*row) for row in rows]
