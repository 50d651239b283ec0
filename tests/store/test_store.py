import subprocess
import sys
import threading
import time
from datetime import date
from pathlib import Path

import duckdb
import pytest

from fwdproc.config.operations import StoreSettings
from fwdproc.errors import DataError, StoreError
from fwdproc.store import lock, open_store, runs, schema
from fwdproc.store.backup import back_up, restore


@pytest.fixture
def store(tmp_path):
    settings = StoreSettings(path=tmp_path / "it's a store.duckdb", wait_seconds=0.3)
    add_run(settings, 1)
    return settings


def add_run(settings, day):
    with open_store(settings, write=True) as db:
        runs.start(db, date(2024, 1, day), None)


def run_days(settings):
    with open_store(settings) as db:
        return [run.as_of.day for run in runs.all_runs(db)]


def holding(store, opening):
    """Another process that keeps the store open until its input closes."""
    script = f"import sys; from pathlib import Path; path = Path(sys.argv[1])\n{opening}"
    process = subprocess.Popen(
        [sys.executable, "-c", f"{script}: print(flush=True); sys.stdin.read()", store.path],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
    )
    process.stdout.readline()
    return process


OURS = "from fwdproc.store.lock import exclusive\nwith exclusive(path, 1)"
A_NOTEBOOK = "import duckdb\nwith duckdb.connect(path)"


@pytest.mark.parametrize("opening", [OURS, A_NOTEBOOK], ids=["fwdproc", "notebook"])
def test_a_second_process_waits_and_then_names_the_holder(store, opening):
    with (
        holding(store, opening) as holder,
        pytest.raises(StoreError, match=rf"(?s)in use by .*{holder.pid}.*Waited 0.3 s"),
    ):
        run_days(store)
    assert run_days(store) == [1]


def test_one_who_comes_straight_back_does_not_pass_one_who_waits(store, monkeypatch):
    monkeypatch.setattr(lock, "_COURTESY_SECONDS", 60)
    turns = []

    def take_turn(who):
        with lock.exclusive(store.path, 60):
            turns.append(who)

    waiter = threading.Thread(target=take_turn, args=["page"])
    with lock.exclusive(store.path, 1):
        waiter.start()
        while not lock.is_held(store.path, "lock.next"):
            time.sleep(0.01)
    take_turn("ingest")
    waiter.join()

    assert turns == ["page", "ingest"]


def test_a_killed_holder_leaves_no_lock(store):
    with holding(store, OURS) as holder:
        holder.kill()
    assert run_days(store) == [1]


def test_reading_makes_no_store(tmp_path):
    with pytest.raises(DataError, match="fwdproc ingest"):
        run_days(StoreSettings(path=tmp_path / "data" / "absent.duckdb"))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("UPDATE schema_version SET version = 999", "newer fwdproc"),
        ("DROP TABLE schema_version", "another program's database"),
    ],
)
def test_a_store_that_is_not_for_us_is_refused_untouched(store, change, message):
    with duckdb.connect(store.path) as db:
        db.execute(change)
    before = store.path.read_bytes()
    with pytest.raises(StoreError, match=message):
        add_run(store, 2)
    assert store.path.read_bytes() == before


def test_a_damaged_store_points_to_restore(store):
    store.path.write_bytes(b"not a database" * 1000)
    with pytest.raises(StoreError, match="fwdproc restore"):
        run_days(store)


def test_a_migration_keeps_the_data(store, monkeypatch):
    monkeypatch.setattr(schema, "MIGRATIONS", (*schema.MIGRATIONS, "CREATE TABLE later (x INT)"))
    monkeypatch.setattr(schema, "VERSION", schema.VERSION + 1)
    assert run_days(store) == [1]
    with open_store(store) as db:
        assert (schema.version_of(db), db.sql("FROM later").fetchall()) == (schema.VERSION, [])


def test_restore_brings_back_the_backup_and_keeps_what_it_replaces(store, tmp_path):
    back_up(store, tmp_path / "backup's.duckdb")
    add_run(store, 2)
    replaced = restore(store, tmp_path / "backup's.duckdb")
    assert run_days(store) == [1]
    assert run_days(StoreSettings(path=replaced)) == [1, 2]


def test_a_backup_overwrites_nothing(store, tmp_path):
    (tmp_path / "taken").write_text("mine")
    with pytest.raises(StoreError, match="exists already"):
        back_up(store, tmp_path / "taken")
    assert (tmp_path / "taken").read_text() == "mine"


def test_another_kind_of_file_is_not_restored(store, tmp_path):
    (tmp_path / "demand.csv").write_text("flow_date,quantity")
    with pytest.raises(StoreError, match="is not a store"):
        restore(store, tmp_path / "demand.csv")


def test_a_truncated_backup_is_not_restored(store, tmp_path):
    backup = Path(tmp_path, "backup.duckdb")
    back_up(store, backup)
    backup.write_bytes(backup.read_bytes()[:20_000])
    with pytest.raises(StoreError, match="Nothing was changed"):
        restore(store, backup)
    assert run_days(store) == [1]
