"""Whole tables, for export."""

from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from typing import Any, Literal

import duckdb
import pandas as pd

from fwdproc.config import Kind, Market
from fwdproc.market.delivery import MarketClock
from fwdproc.store.advice import recommendation_rows
from fwdproc.store.connection import OPTIONS, Store
from fwdproc.store.contracts import contracts_of, legs, months_only
from fwdproc.store.reading import all_versions, current_rows
from fwdproc.store.schema import CONTRACT

TableName = Kind | Literal["quotes", "deals", "recommendations"]


def whole_table(
    db: Store, table: TableName, with_replaced: bool, markets: Mapping[str, Market]
) -> pd.DataFrame:
    """`markets` has that of each portfolio."""

    def clock_of(deal: Any) -> MarketClock:
        return markets[deal.portfolio].clock if deal.portfolio in markets else MarketClock()

    read = all_versions if with_replaced else current_rows
    match table:
        case "recommendations":
            return recommendation_rows(db, with_replaced)
        case "quotes":
            return _by_product(read(db, "futures"))
        case "deals":
            rows = _by_product(read(db, "trades"))
            return rows.assign(pricing=rows["pricing"].fillna("fixed")).drop(columns="per")
        case "futures":
            rows = months_only(read(db, table)).drop(columns=[*CONTRACT[1:], "bid", "ask"])
        case "trades":
            rows = legs(read(db, table), clock_of)
            # What is paid on top of an index would pass for the whole price.
            rows["price"] = rows["price"].where(rows["pricing"].isna())
            rows = rows.drop(columns=[*CONTRACT[1:], "per", "pricing", "counterparty"])
        case _:
            rows = read(db, table)
    if "delivery_month" in rows:
        rows["delivery_month"] = rows["delivery_month"].dt.strftime("%Y-%m").astype("str")
    return rows


def _by_product(rows: pd.DataFrame) -> pd.DataFrame:
    """With every contract's name, dates and profile, where the store has a month by itself."""
    contracts = contracts_of(rows)
    return rows.rename(columns={"delivery_month": "product"}).assign(
        product=pd.Series([each.name for each in contracts], dtype="str"),
        delivery_start=pd.Series([each.first_day for each in contracts], dtype="M8[s]"),
        delivery_end=pd.Series([each.last_day for each in contracts], dtype="M8[s]"),
        profile=pd.Series([each.profile for each in contracts], dtype="str"),
    )


def write_parquet(rows: pd.DataFrame, path: Path) -> None:
    days = [name for name in rows.select_dtypes("datetime") if name != "loaded_at"]
    casts = ", ".join(f"{name}::DATE AS {name}" for name in days)
    with closing(duckdb.connect(config=OPTIONS)) as db:
        try:
            db.from_df(rows).project(f"* REPLACE ({casts})").write_parquet(str(path))
        except duckdb.IOException as fault:
            raise OSError(str(fault)) from None
