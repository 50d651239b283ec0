"""Opening the store: wait for it, check its version, and word its failures."""

import os
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, nullcontext
from datetime import UTC, datetime
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection

from fwdproc.config.operations import StoreSettings
from fwdproc.errors import NoStoreError, StoreError
from fwdproc.files import whole_file
from fwdproc.store import schema
from fwdproc.store.lock import exclusive

Store = DuckDBPyConnection
"""An open store. Outside this package it is only handed on, never queried."""

OPTIONS: dict[str, str | bool | int | float | list[str]] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "storage_compatibility_version": "v1.4.0",
}


@contextmanager
def open_store(settings: StoreSettings, *, write: bool = False) -> Iterator[Store]:
    """Hold the store for the length of the block. Keep the block short: others are waiting."""
    path = settings.path
    if not write:
        require_store(settings)
    with _worded(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        can_lock = write or os.access(path.parent, os.W_OK)
        with exclusive(path, settings.wait_seconds) if can_lock else nullcontext():
            if not path.exists():
                _create(path)
            with closing(_connect_current(settings, write)) as db:
                yield db


def require_store(settings: StoreSettings) -> None:
    if not settings.path.exists():
        raise NoStoreError(f"There is no store at {settings.path} yet. Run `fwdproc ingest` first.")


@contextmanager
def transaction(db: Store) -> Iterator[None]:
    db.begin()
    try:
        yield
    except BaseException:
        db.rollback()
        raise
    db.commit()


def next_id(db: Store, table: str, column: str) -> int:
    found: int = db.execute(f"SELECT coalesce(max({column}), 0) + 1 FROM {table}").fetchall()[0][0]
    return found


def now() -> datetime:
    """Times in the store are UTC, without a zone."""
    return datetime.now(UTC).replace(tzinfo=None)


def readable_version(db: Store, path: Path) -> int:
    version = schema.version_of(db)
    if version is None:
        raise StoreError(f"{path} is another program's database. It was left untouched.")
    if version > schema.VERSION:
        raise StoreError(
            f"{path} was written by a newer fwdproc (store version {version}; this release reads "
            f"up to {schema.VERSION}). It was left untouched. Upgrade fwdproc to open it."
        )
    return version


def copy(db: Store, target: Path) -> None:
    """Through DuckDB, since opening the live file to copy it would drop its lock."""
    with whole_file(target) as scratch:
        db.execute(
            f"""ATTACH {schema.literal(scratch)} AS _copy (READ_WRITE, STORAGE_VERSION 'v1.4.0');
                COPY FROM DATABASE {schema.name_of(db)} TO _copy; DETACH _copy"""
        )
        verify(scratch)


def verify(path: Path) -> None:
    """Read every value, so that DuckDB checks every block against its checksum."""
    try:
        with closing(duckdb.connect(path, read_only=True, config=OPTIONS)) as db:
            if readable_version(db, path) == 0:
                raise StoreError(f"{path} holds no fwdproc data. Nothing was changed.")
            for (table,) in db.execute("SHOW TABLES").fetchall():
                db.execute(
                    f"SELECT max(hash(COLUMNS(*))) FROM {schema.identifier(table)}"
                ).fetchall()
    except duckdb.Error as fault:
        raise StoreError(
            f"{path} is not a sound fwdproc store: {str(fault).splitlines()[0]}\n"
            "Nothing was changed."
        ) from None


def _create(path: Path) -> None:
    """Build the new store aside, so that a kill or a full disk never leaves half of one."""
    scratch = path.with_name(f"{path.name}.new")
    for leftover in (scratch, path.with_name(f"{scratch.name}.wal")):
        leftover.unlink(missing_ok=True)
    with closing(duckdb.connect(scratch, config=OPTIONS)) as db:
        schema.migrate(db, 0)
    scratch.replace(path)


def _connect_current(settings: StoreSettings, write: bool) -> Store:
    """An older store is migrated when it is first written to, and until then read as it is."""
    with ExitStack() as on_fault:
        # Read-only first: a store from a newer release must not be touched.
        db = on_fault.enter_context(closing(_connect(settings, read_only=True)))
        version = readable_version(db, settings.path)
        is_old = version < schema.VERSION
        if is_old and not write and version in schema.DISGUISES:
            schema.disguise(db, version)
        elif is_old or write:
            if is_old and version:
                copy(db, _backup_path(settings.path, version))
            db.close()
            db = on_fault.enter_context(closing(_connect(settings, read_only=False)))
            if is_old:
                schema.migrate(db, version)
        on_fault.pop_all()
    return db


def _backup_path(store: Path, version: int) -> Path:
    return store.with_name(f"{store.name}.version-{version}-{datetime.now():%Y%m%d-%H%M%S}")


def _connect(settings: StoreSettings, read_only: bool) -> Store:
    """Other programs, such as a notebook, hold DuckDB's own lock and not ours."""
    deadline = time.monotonic() + settings.wait_seconds
    while True:
        try:
            db = duckdb.connect(settings.path, read_only=read_only, config=OPTIONS)
        except duckdb.IOException as fault:
            _, is_locked, holder = str(fault).partition("Conflicting lock is held in ")
            if not is_locked:
                raise
            if time.monotonic() >= deadline:
                raise StoreError(
                    f"{settings.path} is in use by {holder.partition(')')[0]}). Waited "
                    f"{settings.wait_seconds:g} s. Close it there and try again."
                ) from None
            time.sleep(0.2)
        else:
            db.execute("SET enable_progress_bar = false")
            return db


@contextmanager
def _worded(path: Path) -> Iterator[None]:
    try:
        yield
    except (duckdb.OperationalError, duckdb.FatalException, OSError) as fault:
        raise StoreError(
            f"The store {path} failed: {str(fault).splitlines()[0]}\nWhat was stored before is "
            "kept. Check free space and permissions; if the file is damaged, run `fwdproc restore`."
        ) from None
