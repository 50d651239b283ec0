"""A scratch copy of part of the store, on which a load can be tried."""

from collections.abc import Collection

from fwdproc.config.operations import StoreSettings
from fwdproc.store.connection import open_store
from fwdproc.store.schema import SERIES, identifier, literal

_NOT_OF_LOADING = {"schema_version", "runs", "advice", "recommendations", "outbox"}


def copy_for(store: StoreSettings, scratch: StoreSettings, owners: Collection[str]) -> None:
    """The record of loads, all deals, and the other rows of these markets and portfolios."""
    with open_store(scratch, write=True) as db:
        tables = {name for (name,) in db.execute("SHOW TABLES").fetchall()} - _NOT_OF_LOADING
    if not store.path.exists():
        return
    names = ", ".join(map(literal, owners))
    wanted: dict[str, str] = {
        kind: f"{each.owner} IN ({names})" for kind, each in SERIES.items() if kind != "trades"
    }
    copies = "".join(
        f"""INSERT INTO _scratch.{identifier(table)} BY NAME
            FROM {identifier(table)} WHERE {wanted.get(table, "true")};"""
        for table in tables
    )
    with open_store(store) as db:
        db.execute(
            f"""ATTACH {literal(scratch.path)} AS _scratch (READ_WRITE);
                BEGIN; {copies} COMMIT; DETACH _scratch"""
        )
