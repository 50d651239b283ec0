"""Whole tables, for export."""

from contextlib import closing
from pathlib import Path
from typing import Literal

import duckdb
import pandas as pd

from fwdproc.config import Kind
from fwdproc.store.advice import recommendation_rows
from fwdproc.store.connection import OPTIONS, Store
from fwdproc.store.reading import all_versions, current_rows


def whole_table(
    db: Store, table: Kind | Literal["recommendations"], with_replaced: bool
) -> pd.DataFrame:
    if table == "recommendations":
        return recommendation_rows(db, with_replaced)
    return all_versions(db, table) if with_replaced else current_rows(db, table)


def write_parquet(rows: pd.DataFrame, path: Path) -> None:
    days = [name for name in rows.select_dtypes("datetime") if name != "loaded_at"]
    casts = ", ".join(f"{name}::DATE AS {name}" for name in days)
    with closing(duckdb.connect(config=OPTIONS)) as db:
        try:
            db.from_df(rows).project(f"* REPLACE ({casts})").write_parquet(str(path))
        except duckdb.IOException as fault:
            raise OSError(str(fault)) from None
