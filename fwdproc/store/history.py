"""The as-of view: all that calibration and the policies may know on a date."""

from collections.abc import Mapping
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fwdproc.config import Kind
from fwdproc.market.delivery import MarketClock
from fwdproc.store.contracts import legs, months_only
from fwdproc.store.hours import hour_matrix
from fwdproc.store.schema import SERIES


class History:
    """One market's prices and at most one portfolio's data, as known at the end of `as_of`.

    It is detached from the store and can only be narrowed, so it cannot leak the future. Each
    table is sorted by its keys, holds a key once, and has the column `known_from`. Dates and
    months are datetime64. Changing a table changes only the caller's copy.
    """

    def __init__(
        self,
        as_of: date,
        tables: Mapping[Kind, "pd.DataFrame | _Versions"],
        clock: MarketClock = MarketClock(),  # noqa: B008  It is frozen.
    ) -> None:
        """Rows are sorted by key, then by `known_from`: a key repeats where it was revised."""
        self._as_of, self.clock = as_of, clock
        self._versions = {
            kind: rows if isinstance(rows, _Versions) else _Versions(rows, SERIES[kind].keys)
            for kind, rows in tables.items()
        }
        self._tables: dict[Kind, pd.DataFrame] = {}

    def __repr__(self) -> str:
        return f"History(as_of={self.as_of!r})"

    @property
    def as_of(self) -> date:
        return self._as_of

    def on(self, day: date) -> "History":
        """What was known on an earlier day. A table costs nothing until it is asked for."""
        if day > self.as_of:
            raise ValueError(f"A history as of {self.as_of} cannot see {day}.")
        return History(day, self._versions, self.clock)

    def with_prices_times(self, factor: float) -> "History":
        """For a what-if: every price of the market's in proportion. Deals keep their own."""
        scaled = {
            kind: rows.times(factor, SERIES[kind].figures)
            for kind, rows in self._versions.items()
            if SERIES[kind].owner == "market"
        }
        return History(self.as_of, self._versions | scaled, self.clock)

    def table(self, kind: Kind) -> pd.DataFrame:
        if kind not in self._tables:
            self._tables[kind] = self._versions[kind].table(self.as_of)
        return self._tables[kind].copy(deep=False)

    def column(self, kind: Kind, name: str) -> NDArray[Any]:
        """One column of `table(kind)`, read-only, in a few microseconds."""
        versions = self._versions[kind]
        return versions.columns[name][versions.current(self.as_of)]

    def hours(self, kind: Kind) -> NDArray[np.float64]:
        """For each row of `table(kind)`, its day's hours as they pass, padded with NaN to 25.

        Each is the hour's energy or price. A row is all NaN where only its day is known.
        """
        versions = self._versions[kind]
        return versions.hours[versions.current(self.as_of)]

    @property
    def futures(self) -> pd.DataFrame:
        """The settlements of base months: `trade_date`, `delivery_month`, `price`."""
        return self._settlements.copy(deep=False)

    @property
    def quotes(self) -> pd.DataFrame:
        """Of every contract: `trade_date`, the columns of `CONTRACT`, `price`, `bid`, `ask`."""
        return self.table("futures")

    @property
    def spot(self) -> pd.DataFrame:
        """`flow_date`, `price`."""
        return self.table("spot")

    @property
    def demand(self) -> pd.DataFrame:
        """`flow_date`, `quantity`."""
        return self.table("demand")

    @property
    def forecast(self) -> pd.DataFrame:
        """`issue_date`, `quantity`, and either `flow_date` or a total's `delivery_month`."""
        return self.table("forecast")

    @property
    def trades(self) -> pd.DataFrame:
        """Each deal once for each `delivery_month`, with the `quantity` that it delivers then."""
        return self._legs.copy(deep=False)

    @property
    def imbalance(self) -> pd.DataFrame:
        """`flow_date`, `price` (the day's index), `buy_price`, `sell_price`."""
        return self.table("imbalance")

    @property
    def weather(self) -> pd.DataFrame:
        """`flow_date`, and the day's mean `temperature` in °C."""
        return self.table("weather")

    @property
    def weather_forecast(self) -> pd.DataFrame:
        """`issue_date`, `flow_date`, `temperature` in °C."""
        return self.table("weather_forecast")

    @property
    def inventory(self) -> pd.DataFrame:
        """`flow_date`, and the `quantity` in storage at its end. Days may be far apart."""
        return self.table("inventory")

    @cached_property
    def _settlements(self) -> pd.DataFrame:
        return months_only(self.quotes)[["trade_date", "delivery_month", "price", "known_from"]]

    @cached_property
    def _legs(self) -> pd.DataFrame:
        return legs(self.table("trades"), lambda _: self.clock)


class _Versions:
    """Every version of one table's rows. A history shares it with those narrowed from it."""

    def __init__(self, rows: pd.DataFrame, keys: tuple[str, ...]) -> None:
        self._rows, self._keys = rows, keys

    def times(self, factor: float, columns: tuple[str, ...]) -> "_Versions":
        scaled = {name: self._rows[name] * factor for name in columns if name != "hours"}
        other = _Versions(self._rows.assign(**scaled), self._keys)
        if "hours" in columns:
            other.hours = self.hours * factor
        return other

    def table(self, day: date) -> pd.DataFrame:
        current = self.current(day)
        rows = self._daily.iloc[current]
        return rows if isinstance(current, slice) else rows.reset_index(drop=True)

    def current(self, day: date) -> slice | NDArray[np.intp]:
        """The newest version of each key that is known on the day."""
        known_from, moment = self.columns["known_from"], np.datetime64(day)
        if self._only_grows:  # Nearly always, and a slice copies nothing.
            return slice(int(known_from.searchsorted(moment.astype(known_from.dtype), "right")))
        is_current = known_from <= moment
        is_current[:-1] &= ~(self._is_revised & is_current[1:])
        return np.flatnonzero(is_current)

    @cached_property
    def columns(self) -> dict[str, NDArray[Any]]:
        return {str(name): column.to_numpy() for name, column in self._daily.items()}

    @cached_property
    def hours(self) -> NDArray[np.float64]:
        return hour_matrix(self._rows)

    @cached_property
    def _daily(self) -> pd.DataFrame:
        return self._rows.drop(columns="hours", errors="ignore")

    @cached_property
    def _only_grows(self) -> bool:
        return self._rows["known_from"].is_monotonic_increasing and not self._is_revised.any()

    @cached_property
    def _is_revised(self) -> NDArray[np.bool_]:
        """Whether the next row has the same key, for each row but the last."""
        # As codes, so that an absent date or profile equals itself.
        codes = np.array([self._rows[key].factorize()[0] for key in self._keys])
        is_revised: NDArray[np.bool_] = (codes[:, :-1] == codes[:, 1:]).all(axis=0)
        return is_revised
