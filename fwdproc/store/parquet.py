"""A user's Parquet file, read through DuckDB without touching the store."""

import glob
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

import duckdb

from fwdproc.store.connection import OPTIONS

_NUMERIC = ("INT", "FLOAT", "DOUBLE", "DECIMAL")


class DamagedError(Exception):
    """The file is not Parquet throughout."""


def cell_count(path: Path) -> int:
    with _opened(path) as table:
        count: int = table.aggregate("count(*)").fetchall()[0][0]
        return count * len(table.columns)


def rows(path: Path) -> Iterator[Sequence[str | float]]:
    """The names of the columns, then each row: numbers as such, and all else as text."""
    with _opened(path) as table:
        yield table.columns
        # By way of text, so that a single-precision 3.09 stays 3.09.
        columns = ", ".join(
            f"#{place}::VARCHAR{'::DOUBLE' * any(name in str(type_) for name in _NUMERIC)}"
            for place, type_ in enumerate(table.types, start=1)
        )
        result = table.project(columns)
        while batch := result.fetchmany(20_000):
            for row in batch:
                yield ["" if cell is None or cell != cell else cell for cell in row]


@contextmanager
def _opened(path: Path) -> Iterator[duckdb.DuckDBPyRelation]:
    with closing(duckdb.connect(config=OPTIONS)) as db:
        db.execute("SET TimeZone = 'UTC'; SET enable_progress_bar = false")
        try:
            yield db.read_parquet(glob.escape(str(path)), hive_partitioning=False)
        except duckdb.Error as fault:
            raise DamagedError from fault
