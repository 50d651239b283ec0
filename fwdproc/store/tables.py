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
from fwdproc.store.held import Held, Holdings, as_rows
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
            rows = _by_product(_trades(db, with_replaced, markets))
            return rows.assign(pricing=rows["pricing"].fillna("fixed")).drop(columns="per")
        case "futures":
            rows = months_only(read(db, table)).drop(columns=[*CONTRACT[1:], "bid", "ask"])
        case "trades":
            rows = legs(_trades(db, with_replaced, markets), clock_of)
            # What is paid on top of an index would pass for the whole price.
            rows["price"] = rows["price"].where(rows["pricing"].isna())
            rows = rows.drop(
                columns=[*CONTRACT[1:], "per", "pricing", "counterparty", "recorded_as"]
            )
        case _:
            rows = read(db, table)
    if "delivery_month" in rows:
        rows["delivery_month"] = rows["delivery_month"].dt.strftime("%Y-%m").astype("str")
    return rows


def _trades(db: Store, with_replaced: bool, markets: Mapping[str, Market]) -> pd.DataFrame:
    """The blotters' rows and the recorded deals. Each deal is in use once."""
    holdings = Holdings(db)
    rows = (all_versions if with_replaced else current_rows)(db, "trades")
    rows.insert(list(rows).index("counterparty") + 1, "recorded_as", pd.Series(dtype="str"))
    if not holdings.versions:
        return rows
    held = {name: holdings.of(name, markets.get(name)) for name in holdings.with_recorded_deals}
    if with_replaced:
        counted = {
            e.recorded[0].number for one in held.values() for e in one.deals if not e.location
        }
        numbers = {"load_id": "Int64", "retired_by": "Int64"}
        parts = [rows.astype(numbers), _versions(holdings, counted).astype(numbers)]
    else:
        parts = [rows[~rows["portfolio"].isin(held)]]
        parts += [as_rows(one.deals).assign(portfolio=name) for name, one in held.items()]
    together = pd.concat(parts)[rows.columns]
    return together.sort_values(["portfolio", "trade_date"], kind="stable", ignore_index=True)


def _versions(holdings: Holdings, counted: set[int]) -> pd.DataFrame:
    """Every version of every recorded deal, with the columns of a loaded row's history."""
    deals = [each for versions in holdings.versions.values() for each in versions]
    rows = as_rows([Held(each.terms, each.terms.trade_date, (each,)) for each in deals])
    return rows.sort_index().assign(
        portfolio=[each.portfolio for each in deals],
        load_id=None,
        loaded_at=[each.recorded_at for each in deals],
        location=["cancelled" if each.is_cancelled else "recorded" for each in deals],
        retired_by=None,
        in_use=[e.number in counted and e is holdings.versions[e.number][-1] for e in deals],
    )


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
