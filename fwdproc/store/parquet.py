"""A user's Parquet file, read through DuckDB without touching the store."""

import glob
import re
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

import duckdb

from fwdproc.store.connection import OPTIONS

_NUMERIC = re.compile(r"\w*INT(EGER)?|FLOAT|DOUBLE|DECIMAL\(.*\)")


class DamagedError(Exception):
    """The file is not Parquet throughout."""


def cell_count(path: Path) -> int:
    with _opened(path) as db:
        count: int = db.execute("SELECT count(*) FROM file").fetchall()[0][0]
        return count * len(db.execute("DESCRIBE file").fetchall())


def rows(path: Path, most: int | None = None) -> Iterator[Sequence[str | float]]:
    """The names of the columns, then each row: numbers as such, and all else as text."""
    with _opened(path) as db:
        described = db.execute("DESCRIBE file").fetchall()
        yield [name for name, *_ in described]
        # By way of text, so that a single-precision 3.09 stays 3.09.
        columns = ", ".join(
            f"#{place}::VARCHAR{'::DOUBLE' if _NUMERIC.fullmatch(type_) else ''}"
            for place, (_, type_, *_) in enumerate(described, start=1)
        )
        db.execute(f"SELECT {columns} FROM file LIMIT {most or 'NULL'}")
        while batch := db.fetchmany(20_000):
            for row in batch:
                yield ["" if cell is None or cell != cell else cell for cell in row]


@contextmanager
def _opened(path: Path) -> Iterator[duckdb.DuckDBPyConnection]:
    """A database in memory, in which the view `file` is the file."""
    with closing(duckdb.connect(config=OPTIONS)) as db:
        db.execute("SET TimeZone = 'UTC'; SET enable_progress_bar = false")
        try:
            db.read_parquet(glob.escape(str(path)), hive_partitioning=False).create_view("file")
            yield db
        except duckdb.Error as fault:
            raise DamagedError from fault
