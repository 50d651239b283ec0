"""Reading histories and whole tables out of the store."""

from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from fwdproc.config import Kind, Market, Portfolio
from fwdproc.config.sources import OF_ENERGY, OF_WEATHER
from fwdproc.errors import DataError
from fwdproc.store.connection import Store
from fwdproc.store.extents import Extent, extents
from fwdproc.store.held import Holdings
from fwdproc.store.history import History
from fwdproc.store.schema import SERIES


def stored_unit(kind: Kind, market: Market) -> str:
    if kind in OF_WEATHER:
        return "degC"
    return market.unit if kind in OF_ENERGY else market.price_unit


class Reader:
    """Makes the histories of one date, reading a market's prices once for all its portfolios."""

    def __init__(self, db: Store, as_of: date) -> None:
        self._db, self.as_of = db, as_of
        self._read: dict[tuple[Kind, str | None], pd.DataFrame] = {}
        self._stored: dict[Kind, dict[str | None, Extent]] = {}
        self._later: dict[date, int | None] = {}
        self._corrected: dict[tuple[Kind, str, int], int] = {}

    def history(self, market: Market, portfolio: Portfolio | None = None) -> History:
        owners = {"market": market.name, "portfolio": portfolio.name if portfolio else None}
        tables = {}
        for kind, series in SERIES.items():
            owner = owners[series.owner]
            key = (kind, owner if owner in self._extents(kind) else None)
            if key not in self._read:
                self._read[key] = self._versions(*key, stored_unit(kind, market))
            tables[kind] = self._read[key]
        if portfolio and portfolio.name in self._holdings.with_recorded_deals:
            tables["trades"] = self._holdings.known(portfolio.name, market, self.as_of)
        return History(self.as_of, tables, market.clock)

    def corrected_after(self, day: date, portfolio: Portfolio) -> int:
        """How many values in the portfolio's history were changed by a load made after `day`."""
        if (first_later := self._first_load_after(day)) is None:
            return 0
        owners = {"market": portfolio.market, "portfolio": portfolio.name}
        return sum(
            self._corrections(kind, owners[series.owner], first_later)
            for kind, series in SERIES.items()
            if series.values
        )

    def first_later_trade(self, market: Market, portfolio: Portfolio) -> date | None:
        """The date of the earliest trade that is stored but not yet known."""
        if portfolio.name in self._holdings.with_recorded_deals:
            held = self._holdings.of(portfolio.name, market).deals
            later = (each.terms.trade_date for each in held if each.known_from > self.as_of)
            return min(later, default=None)
        day: date | None = self._db.execute(
            """SELECT min(trade_date) FROM trades
               WHERE portfolio = ? AND known_from > ? AND in_use""",
            [portfolio.name, self.as_of],
        ).fetchall()[0][0]
        return day

    @cached_property
    def _holdings(self) -> Holdings:
        return Holdings(self._db)

    def _first_load_after(self, day: date) -> int | None:
        if day not in self._later:
            # A day's grace, because load times are UTC and an American evening is already tomorrow.
            [(self._later[day],)] = self._db.execute(
                """SELECT min(load_id) FROM (
                       SELECT *, row_number() OVER (PARTITION BY kind ORDER BY load_id) AS nth
                       FROM loads)
                   WHERE nth > 1 AND loaded_at::DATE > ? + 1""",
                [day],
            ).fetchall()
        return self._later[day]

    def _corrections(self, kind: Kind, owner: str, first_load: int) -> int:
        series, extent = SERIES[kind], self._extents(kind).get(owner, Extent())
        if extent.shared_from is None:
            return 0
        key, value = (kind, owner, first_load), series.values[0]
        if key not in self._corrected:
            [(self._corrected[key],)] = self._db.execute(
                f"""SELECT count(*) FROM (
                    SELECT 1 FROM {kind} WHERE {series.owner} = ? AND known_from <= ?
                    AND {series.keys[0]} BETWEEN ? AND ?
                    GROUP BY {", ".join(series.keys)}, known_from, unit
                    HAVING max(load_id) FILTER (in_use) >= ? AND min({value}) <> max({value}))""",
                [owner, self.as_of, extent.shared_from, extent.shared_to, first_load],
            ).fetchall()
        return self._corrected[key]

    def _extents(self, kind: Kind) -> dict[str | None, Extent]:
        if kind not in self._stored:
            self._stored[kind] = extents(self._db, kind)
        return self._stored[kind]

    def _versions(self, kind: Kind, owner: str | None, unit: str) -> pd.DataFrame:
        series, extent = SERIES[kind], self._extents(kind).get(owner, Extent())
        keys = ", ".join((*series.keys, "known_from"))
        figures = series.figures if extent.has_hours else series.values
        wanted = {name: name for name in (*figures, *series.labels)} | {"in_unit": "unit = $unit"}
        # Choosing each key's latest version takes as long as all the rest, and is seldom needed.
        latest, grouped = "{}", ""
        if extent.shared_from:
            latest, grouped = "arg_max_null({}, load_id)", f"GROUP BY {keys}"
        values = ", ".join(f"{latest.format(each)} AS {name}" for name, each in wanted.items())
        columns = self._db.execute(
            f"""SELECT {keys}, {values} FROM {kind}
                WHERE {series.owner} = $owner AND known_from <= $as_of AND in_use
                {grouped} ORDER BY {keys}""",
            {"owner": owner, "unit": unit, "as_of": self.as_of},
        ).fetchnumpy()
        if not np.all(columns.pop("in_unit")):
            raise DataError(
                f"Some {kind} data of {owner} was stored in another unit or currency than {unit}. "
                "Run `fwdproc ingest` to read its files again. If they are gone, set the market's "
                "`unit` and `currency` back."
            )
        return pd.DataFrame(columns)


def current_rows(db: Store, kind: Kind) -> pd.DataFrame:
    """The latest value of every key, under the canonical headers."""
    identity = ", ".join(SERIES[kind].identity)
    return db.execute(
        f"""SELECT {_canonical(kind)} FROM {kind} WHERE in_use
            QUALIFY 1 = row_number() OVER (
                PARTITION BY {identity} ORDER BY known_from DESC, load_id DESC)
            ORDER BY {identity}"""
    ).df()


def current_hours(db: Store, kind: Kind) -> pd.DataFrame:
    """As `current_rows`, with a row for each `hour` that is known, numbered as they pass."""
    series = SERIES[kind]
    identity = ", ".join(name for name in series.identity if name != "delivery_month")
    return db.execute(
        f"""SELECT {identity}, generate_subscripts(hours, 1) AS hour,
                unnest(hours) AS {series.values[0]}, unit
            FROM (FROM {kind} WHERE in_use QUALIFY 1 = row_number() OVER (
                PARTITION BY {identity} ORDER BY known_from DESC, load_id DESC))
            ORDER BY {identity}, hour"""
    ).df()


def all_versions(db: Store, kind: Kind) -> pd.DataFrame:
    """Every value ever loaded, with the load that brought it and the one that retired it."""
    return db.execute(
        f"""SELECT {_canonical(kind)}, known_from, load_id, loaded_at, location, retired_by, in_use
            FROM {kind} JOIN loads USING (load_id)
            ORDER BY {", ".join(SERIES[kind].identity)}, load_id"""
    ).df()


def _canonical(kind: Kind) -> str:
    series = SERIES[kind]
    names = (*series.identity, *series.values, "unit", *series.labels)
    return ", ".join(name for name in names if name != "occurrence")
