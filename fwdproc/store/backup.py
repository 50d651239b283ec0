"""Copying the store out, and putting a copy back."""

import shutil
from contextlib import closing
from datetime import datetime
from pathlib import Path

import duckdb

from fwdproc.config.operations import StoreSettings
from fwdproc.errors import StoreError
from fwdproc.files import whole_file
from fwdproc.store.connection import OPTIONS, open_store, readable_version, require_store
from fwdproc.store.lock import exclusive


def back_up(settings: StoreSettings, target: Path) -> None:
    """Write a copy through DuckDB, since opening the live file to copy it would drop its lock."""
    require_store(settings)
    if target.exists():
        raise StoreError(f"{target} exists already. Choose another name for the backup.")
    with whole_file(target) as scratch, open_store(settings, write=True) as db:
        [(name,)] = db.execute("SELECT current_database()").fetchall()
        db.execute(f"ATTACH {_literal(scratch)} AS _copy (STORAGE_VERSION 'v1.4.0')")
        db.execute(f"COPY FROM DATABASE {_identifier(name)} TO _copy; DETACH _copy")
        _verify(scratch)


def restore(settings: StoreSettings, backup: Path) -> Path | None:
    """Make the backup the store. Returns where the store that it replaces was put."""
    store = settings.path
    if not backup.is_file():
        raise StoreError(f"{backup} does not exist. Name a file that `fwdproc backup` wrote.")
    if backup.resolve() == store.resolve():
        raise StoreError(f"{backup} is the store itself. Name a file that `fwdproc backup` wrote.")
    with backup.open("rb") as content:  # DuckDB itself would take a CSV file for a table
        if b"DUCK" not in content.read(12):
            raise StoreError(f"{backup} is not a store. Name a file that `fwdproc backup` wrote.")
    _verify(backup)
    aside = store.with_name(f"{store.name}.replaced-{datetime.now():%Y%m%d-%H%M%S-%f}")
    with exclusive(store, settings.wait_seconds), whole_file(store) as scratch:
        shutil.copyfile(backup, scratch)
        for suffix in ("", ".wal"):  # the old log must never be replayed onto the backup
            if (old := Path(f"{store}{suffix}")).exists():
                old.rename(f"{aside}{suffix}")
    return aside if aside.exists() else None


def _verify(path: Path) -> None:
    """Read every value, so that DuckDB checks every block against its checksum."""
    try:
        with closing(duckdb.connect(path, read_only=True, config=OPTIONS)) as db:
            if readable_version(db, path) == 0:
                raise StoreError(f"{path} holds no fwdproc data. Nothing was changed.")
            for (table,) in db.execute("SHOW TABLES").fetchall():
                db.execute(f"SELECT max(hash(COLUMNS(*))) FROM {_identifier(table)}").fetchall()
    except duckdb.Error as fault:
        raise StoreError(
            f"{path} is not a sound fwdproc store: {str(fault).splitlines()[0]}\n"
            "Nothing was changed."
        ) from None


def _literal(path: Path) -> str:
    return "'" + str(path).replace("'", "''") + "'"


def _identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
