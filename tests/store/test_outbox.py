from dataclasses import replace
from datetime import date

import duckdb
import pytest

from fwdproc.config.operations import StoreSettings
from fwdproc.store import open_store, outbox
from fwdproc.store.outbox import Entry

FIRST = Entry("o'neil@example.com", "night", "f1", date(2026, 12, 18), "Buy'); DROP TABLE outbox")
SECOND = replace(FIRST, fingerprint="f2", as_of=date(2026, 12, 19))


@pytest.fixture
def db(tmp_path):
    with open_store(StoreSettings(path=tmp_path / "store.duckdb"), write=True) as db:
        outbox.queue(db, [(FIRST, b"\x00first")], replaced=[])
        yield db


def test_a_message_is_unsent_until_the_server_takes_it(db):
    outbox.record_attempt(db, [FIRST], "Down.")
    (unsent,) = outbox.unsent(db)
    assert (unsent.subject, unsent.attempts, unsent.last_error) == (FIRST.subject, 1, "Down.")
    assert outbox.pending(db) == [(FIRST, b"\x00first")]

    outbox.record_attempt(db, [FIRST], None)
    assert outbox.unsent(db) == []
    assert outbox.entries_since(db, FIRST.as_of) == [replace(FIRST, state="sent")]


def test_only_pending_messages_keep_their_bodies(db):
    outbox.queue(db, [(SECOND, b"second")], replaced=[FIRST])
    outbox.record_attempt(db, [SECOND], None)
    assert db.execute("SELECT state, message FROM outbox ORDER BY as_of").fetchall() == [
        ("withdrawn", None),
        ("sent", None),
    ]


def test_a_message_can_replace_its_own_twin(db):
    outbox.queue(db, [(FIRST, b"rebuilt")], replaced=[FIRST])
    assert outbox.pending(db) == [(FIRST, b"rebuilt")]


def test_nothing_is_withdrawn_unless_its_replacement_is_stored(db):
    with pytest.raises(duckdb.ConstraintException):
        outbox.queue(db, [(replace(SECOND, subject=None), b"second")], replaced=[FIRST])
    assert outbox.pending(db) == [(FIRST, b"\x00first")]


def test_a_pending_message_is_found_however_old(db):
    assert outbox.entries_since(db, date(2030, 1, 1)) == [FIRST]
