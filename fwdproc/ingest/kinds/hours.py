"""The hours that are kept beside each day's total or mean price."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fwdproc.config import Market
from fwdproc.ingest.cells.words import mentions
from fwdproc.ingest.findings import some
from fwdproc.ingest.tables.sheet import Sheet
from fwdproc.store.hours import MOST_HOURS
from fwdproc.store.schema import SERIES

_GAS_WORDS = r"\w*gas|ttf|nbp|peg|psv|pvb|ztp|cegh|ncg"


def require_one_clock(rows: pd.DataFrame, sheet: Sheet) -> None:
    spec, start = sheet.spec, sheet.spec.source.gas_day_start
    markets = {spec.owners[owner].name: spec.owners[owner] for owner in rows["owner"].unique()}
    hourly = [name for name, market in markets.items() if market.resolution == "hour"]
    if hourly and SERIES[spec.kind].has_hours and spec.clock is None:
        raise sheet.findings.refusal(
            f"it has hours for {some(hourly)}, but its source also feeds markets on another clock "
            f'or by the day. Give each market a source of its own, as in `market = "{hourly[0]}"`.'
        )
    if spec.clock and start not in (None, spec.clock.day_start):
        raise sheet.findings.refusal(
            f"the days of {some(hourly)}, an hourly market, start at "
            f"{spec.clock.day_start:%H:%M} and not at {start:%H:%M}. Remove `gas_day_start`, or "
            "check the market's `calendar`."
        )


def are_kept(days: pd.DataFrame, sheet: Sheet) -> NDArray[np.bool_]:
    """For an hourly market, and for power in a daily one, to show what its days leave out."""
    spec = sheet.spec
    owners = [
        name for name, market in spec.owners.items() if spec.clock or _is_power(market, sheet)
    ]
    is_kept = days["owner"].isin(owners) & (60 % days["step"] == 0) & SERIES[spec.kind].has_hours
    return is_kept.to_numpy()


def by_hour(values: NDArray[np.float64], days: pd.DataFrame) -> list[NDArray[np.float64]]:
    """Each day's sums by the hour. `values` are the periods of all the days, as they pass."""
    sizes, steps = days["size"].to_numpy(), days["step"].to_numpy()
    day = np.repeat(np.arange(len(days)), sizes)
    hour = (np.arange(len(values)) - (np.cumsum(sizes) - sizes)[day]) * steps[day] // 60
    sums = np.bincount(day * MOST_HOURS + hour, values, len(days) * MOST_HOURS)
    matrix = sums.astype(float).reshape(-1, MOST_HOURS)
    return [row[:length] for row, length in zip(matrix, sizes * steps // 60, strict=True)]


def _is_power(market: Market, sheet: Sheet) -> bool:
    """Gas is often metered by the hour, but never priced by it."""
    has_gas_days = market.clock.day_start.hour or sheet.spec.source.gas_day_start
    is_gas = has_gas_days or mentions(market.name, _GAS_WORDS)
    return market.unit.endswith("Wh") and (sheet.spec.kind == "spot" or not is_gas)
