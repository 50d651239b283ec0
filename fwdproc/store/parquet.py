"""A user's Parquet file, read through DuckDB without touching the store."""

import glob
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import duckdb
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fwdproc.store.connection import OPTIONS
from fwdproc.store.schema import literal

_NUMERIC = re.compile(r"\w*INT(EGER)?|FLOAT|DECIMAL\(.*\)")


class DamagedError(Exception):
    """The file is not Parquet throughout."""


class Column(NamedTuple):
    values: NDArray[Any]
    """Each once: numbers as such, with NaN for none, and all else as text."""
    codes: NDArray[np.integer]
    """For each row, the place of its value."""


class ParquetFile:
    def __init__(self, db: duckdb.DuckDBPyConnection, path: Path) -> None:
        self._db = db
        self._file = f"read_parquet({literal(glob.escape(str(path)))}, hive_partitioning = false)"
        self.names: list[str] = (relation := db.sql(f"FROM {self._file}")).columns
        self._types = list(map(str, relation.types))
        self.height: int = relation.count("*").fetchall()[0][0]

    def columns(self, most: int | None = None) -> list[Column]:
        """Of every row, or only of the first `most`."""
        rows = f"(FROM {self._file} LIMIT {most})" if most else self._file
        cells = [_cell(place, type_) for place, type_ in enumerate(self._types, start=1)]
        # Python is handed each text once, and only a hash for each row.
        selected = (cell if is_number else f"hash({cell})" for cell, is_number in cells)
        named = ", ".join(f"{each} AS c{place}" for place, each in enumerate(selected))
        found = self._db.execute(f"SELECT {named} FROM {rows}").fetchnumpy().values()
        columns = []
        for (cell, is_number), keys in zip(cells, found, strict=True):
            codes, values = pd.factorize(np.asarray(keys), use_na_sentinel=False)
            columns.append(Column(values if is_number else self._texts(cell, rows, values), codes))
        return columns

    def _texts(self, cell: str, rows: str, hashes: NDArray[Any]) -> NDArray[Any]:
        """Should two texts ever share a hash, pandas refuses to look them up."""
        found = self._db.execute(
            f"""SELECT hash(cell) AS hashes, coalesce(cell::VARCHAR, '') AS texts
                FROM (SELECT DISTINCT {cell} AS cell FROM {rows})"""
        ).fetchnumpy()
        return np.asarray(found["texts"])[pd.Index(found["hashes"]).get_indexer(pd.Index(hashes))]


@contextmanager
def opened(path: Path) -> Iterator[ParquetFile]:
    with _database().cursor() as db:
        db.execute("SET enable_progress_bar = false")
        try:
            yield ParquetFile(db, path)
        except duckdb.Error as fault:
            raise DamagedError from fault


def _cell(place: int, type_: str) -> tuple[str, bool]:
    """An expression for a column, and whether it is of numbers."""
    if type_ == "DOUBLE":
        return f"coalesce(#{place}, 'NaN')", True
    if _NUMERIC.fullmatch(type_):  # By way of text, so that a single-precision 3.09 stays 3.09.
        return f"coalesce(#{place}::VARCHAR::DOUBLE, 'NaN')", True
    is_time = type_.startswith(("DATE", "TIMESTAMP")) and not type_.endswith("]")
    return f"#{place}" if is_time else f"#{place}::VARCHAR", False


@cache
def _database() -> duckdb.DuckDBPyConnection:
    """In memory. Starting one takes longer than reading most files, so it is kept.

    It must then hold on to no thread, and to nothing of a file that may change.
    """
    db = duckdb.connect(config=OPTIONS | {"threads": 1, "enable_external_file_cache": False})
    db.execute("SET GLOBAL TimeZone = 'UTC'")
    return db
