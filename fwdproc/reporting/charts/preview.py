"""A file that is not yet loaded, beside what is stored."""

from collections.abc import Mapping
from datetime import date

import numpy as np
import pandas as pd

from fwdproc.config import Kind, Market
from fwdproc.market.months import Month
from fwdproc.reporting.charts import axes, look
from fwdproc.reporting.charts.canvas import Chart, Plot
from fwdproc.store.contracts import contracts_of, legs
from fwdproc.store.schema import CONTRACT, SERIES

_HEIGHT = 130
_LEAST_CONTEXT = pd.Timedelta(days=90)  # A week's export is judged against a season.
_FEW_POINTS = 40
_STORED, _NEW = look.Pen(look.SILVER, 2.6), look.Pen(look.NAVY, 1.0)
_WHAT: Mapping[Kind, str] = {
    "spot": "Spot price",
    "demand": "Demand",
    "forecast": "Newest forecast",
    "imbalance": "Index price",
    "weather": "Temperature",
    "weather_forecast": "Newest forecast",
    "inventory": "In storage",
}


def unit_words(column: str, market: Market) -> str:
    return {"quantity": market.unit, "temperature": "°C"}.get(column, market.price_unit)


def beside_stored(kind: Kind, new: pd.DataFrame, stored: pd.DataFrame, market: Market) -> Chart:
    """Of one market or portfolio, and of any kind but trades. `new` has rows."""
    what, (ours, theirs) = _series(kind, new, stored)
    first, last = ours.index[0], ours.index[-1]
    context = max(last - first, _LEAST_CONTEXT)
    near = theirs[(theirs.index >= first - context) & (theirs.index <= last + context)]
    # However far off, since a file whose dates are misread lies far from all that is stored.
    theirs = near if len(near) else theirs.tail(_LEAST_CONTEXT.days)
    days = ours.index.union(theirs.index)
    unit = unit_words(SERIES[kind].values[0], market)
    plot = Plot(axes.dates(days[0].date(), days[-1].date()), axes.numbers(what, unit))
    if len(theirs):
        plot.line(_ordinals(theirs), theirs.to_numpy(), _STORED, "Stored")
    pen = _NEW.marked(3) if len(ours) <= _FEW_POINTS else _NEW
    plot.line(_ordinals(ours), ours.to_numpy(), pen, "This file")
    return Chart(_HEIGHT, plot)


def held(before: pd.DataFrame, after: pd.DataFrame, market: Market) -> Chart:
    """One portfolio's deals by delivery month, where any that counted twice would show."""
    totals = [
        legs(deals, lambda deal: market.clock).groupby("delivery_month")["quantity"].sum()
        for deals in (before, after)
    ]
    months = [[Month.of(day.date()) for day in each.index] for each in totals]
    plot = Plot(
        axes.months([*months[0], *months[1]]), axes.numbers("Held", market.unit, including=(0,))
    )
    apart = 0.2 * all(months)
    sides = ((-apart, look.SILVER, "Now"), (apart, look.NAVY, "With this file"))
    for total, shown, (shift, color, label) in zip(totals, months, sides, strict=True):
        if shown:
            places = np.array(list(map(axes.month_number, shown))) + shift
            plot.bars(places, 0.4, 0, total.to_numpy(), color, label)
    return Chart(_HEIGHT, plot)


def _series(
    kind: Kind, new: pd.DataFrame, stored: pd.DataFrame
) -> tuple[str, list["pd.Series[float]"]]:
    """What is shown, and one value a day of the file and of the store."""
    if kind == "futures":
        return _futures(new, stored)
    day, what = "flow_date", _WHAT[kind]
    if new[day].isna().all():
        day, what = "delivery_month", f"{what} for each month"
    order, value = SERIES[kind].keys[0], SERIES[kind].values[0]
    return what, [e.sort_values(order).groupby(day)[value].last().dropna() for e in (new, stored)]


def _futures(new: pd.DataFrame, stored: pd.DataFrame) -> tuple[str, list["pd.Series[float]"]]:
    """Like is set beside like: one contract, one day's curve, or each day's nearest month."""
    new, stored = (
        each.assign(start=each["delivery_month"].fillna(each["delivery_start"]))
        for each in (new, stored)
    )
    if new["delivery_month"].notna().any():
        new, stored = (each.dropna(subset="delivery_month") for each in (new, stored))
    if new["trade_date"].nunique() == 1 < len(new):
        earlier = stored[stored["trade_date"] <= new["trade_date"].iloc[0]]
        stored = earlier[earlier["trade_date"] == earlier["trade_date"].max()]
        return "Newest price by delivery", [
            e.groupby("start")["price"].first() for e in (new, stored)
        ]
    nearest = new.sort_values("start").drop_duplicates("trade_date")
    contract = nearest[["trade_date", *CONTRACT]].sort_values("trade_date")
    if len(contract.drop_duplicates(list(CONTRACT))) == 1:
        what = f"Price for {contracts_of(contract)[0].name}"
        stored = _matching(stored, contract[list(CONTRACT)].head(1))
    else:
        other_days = stored[~stored["trade_date"].isin(contract["trade_date"])]
        what = "Price of the nearest contract"
        stored = pd.concat([_matching(stored, contract), other_days]).sort_values("start")
    return what, [each.groupby("trade_date")["price"].first() for each in (nearest, stored)]


def _matching(rows: pd.DataFrame, keys: pd.DataFrame) -> pd.DataFrame:
    return rows.merge(keys.astype(rows.dtypes[keys.columns].to_dict()))


def _ordinals(series: "pd.Series[float]") -> list[int]:
    return list(map(date.toordinal, series.index))
