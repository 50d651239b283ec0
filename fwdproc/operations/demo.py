"""A workspace of simulated data, with a short past so that its reports have one to show."""

from datetime import date, timedelta
from pathlib import Path

import pandas as pd

from fwdproc.config import Config, load_config
from fwdproc.errors import ConfigError, InputError
from fwdproc.files import bundled
from fwdproc.ingest import ingest
from fwdproc.market.calendars import CALENDARS
from fwdproc.operations.workspace import CONFIG_NAME, write_new
from fwdproc.recommend import archive
from fwdproc.recommend.book import recommend_book
from fwdproc.simulation import Load, WeatherLoad, simulate_market
from fwdproc.store import Reader, open_store, runs

_CALENDAR = CALENDARS["nymex_ng"]
_YEARS, _EARLIER_NIGHTS = 4, 4
_SEED = 1
"""Its last year, which the backtest replays, has both a fall and a rise in prices."""
_HELD = (0.9, 0.65, 0.6, 0.4, 0.3, 0.25, 0.25, 0.2)
"""Of usual demand, from this month on."""
_TOWN = WeatherLoad(level=22_000)
_FACTORY = Load(level=9_000, winter_swing=0.1, weekend_drop=0.35, volatility=0.8, correlation=0.1)


def prepare_demo(folder: Path, today: date) -> tuple[Config, date]:
    """Returns the workspace and the last day of its data. An earlier demo is used as it stands."""
    file = folder / CONFIG_NAME
    if not file.exists():
        texts = {f"inputs/{kind}.csv": _csv(rows) for kind, rows in _tables(today).items()}
        write_new(folder, texts | {CONFIG_NAME: bundled("data/demo/fwdproc.toml").read_text()})
    config = load_config(file)
    if not config.simulated:
        raise ConfigError(f"{folder} holds a real workspace. Name another folder for the demo.")
    if faults := ingest(config).faults:
        raise InputError("\n".join(faults))
    last_day = _last_day(config, today)
    _record_earlier_nights(config, last_day)
    return config, last_day


def _tables(today: date) -> dict[str, pd.DataFrame]:
    market = simulate_market(today - timedelta(days=365 * _YEARS), today, _CALENDAR, seed=_SEED)
    town, factory = market.weather_portfolio(_TOWN, seed=1), market.portfolio(_FACTORY, seed=2)
    demand = [town.demand.assign(portfolio="town"), factory.demand.assign(portfolio="factory")]
    return {
        "futures": market.futures,
        "spot": market.spot,
        "demand": pd.concat(demand),
        "weather": town.weather,
        "weather_forecast": town.weather_forecast,
        "forecast": factory.forecast,
        "inventory": pd.DataFrame({"flow_date": [today - timedelta(days=2)], "quantity": 200_000}),
        "trades": _trades(market.futures, town.demand, today),
    }


def _trades(futures: pd.DataFrame, demand: pd.DataFrame, today: date) -> pd.DataFrame:
    """What the town bought some weeks ago, in whole lots."""
    bought_on = pd.Timestamp(_CALENDAR.trading_day_until(today - timedelta(days=75)))
    quoted = futures[futures["trade_date"] == bought_on]
    held = quoted[quoted["delivery_month"] >= pd.Timestamp(today.replace(day=1))].head(len(_HELD))
    usual = demand.groupby(demand["flow_date"].dt.month)["quantity"].sum() / _YEARS
    wanted = usual[held["delivery_month"].dt.month].to_numpy() * _HELD
    return held.assign(quantity=wanted.round(-4))


def _csv(rows: pd.DataFrame) -> str:
    if "delivery_month" in rows:
        rows = rows.assign(delivery_month=rows["delivery_month"].dt.strftime("%Y-%m"))
    return rows.round({"price": 3, "quantity": 0, "temperature": 1}).to_csv(
        index=False, lineterminator="\n"
    )


def _last_day(config: Config, today: date) -> date:
    with open_store(config.store) as db:
        spot = Reader(db, today).history(config.market_of(config.select()[0])).spot
    return today if spot.empty else min(today, spot["flow_date"].iloc[-1].date())


def _record_earlier_nights(config: Config, last_day: date) -> None:
    with open_store(config.store) as db:
        if runs.all_runs(db):
            return
    # Only a flat month's report charts its past.
    portfolios = [each for each in config.select() if len(each.products) == 1]
    for days_ago in range(_EARLIER_NIGHTS, 0, -1):
        book = recommend_book(config, last_day - timedelta(days=days_ago), portfolios)
        with open_store(config.store, write=True) as db:
            run_id = runs.start(db, book.as_of, None)
            archive.record(db, run_id, book.advices)
            runs.finish(db, run_id, [])
