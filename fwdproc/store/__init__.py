"""The DuckDB store: schema, migrations and the as-of view. The only place with SQL."""

from fwdproc.store.connection import Store, open_store
from fwdproc.store.history import History
from fwdproc.store.reading import Reader

__all__ = ["History", "Reader", "Store", "open_store"]
