"""Which market or portfolios a file is likely to be for."""

import re
from collections.abc import Mapping

from fwdproc.config import Config, Market
from fwdproc.ingest.cells.words import as_text, mentions, plain, words_of
from fwdproc.ingest.tables.publishers import Publisher
from fwdproc.ingest.tables.qualifiers import states_units
from fwdproc.ingest.tables.table import DataTable
from fwdproc.ingest.tables.units import header_units
from fwdproc.market.units import GIGAJOULES, Unit, units_in

_USUAL_MARKETS = {
    "USD": ("henry_hub", "MMBtu", "nymex_ng"),
    "EUR": ("ttf", "MWh", "ice_ttf"),
    "GBP": ("nbp", "therm", "ice_nbp"),
}


def is_named(owner: str, *captions: str) -> bool:
    return mentions(" ".join(captions), " ".join(words_of(owner)))


def stated_units(table: DataTable) -> list[Unit]:
    """In the headers and columns of units, or failing those, in the titles."""
    texts = [label for column in table.columns for label in column.labels]
    for column in filter(states_units, table.columns):
        texts += map(as_text, column.sample[:1])
    headed = [unit for text in texts for unit in header_units(text)]
    return headed or [unit for title in table.titles for unit in units_in(title)]


def likely_markets(
    table: DataTable, publisher: Publisher, file_name: str, config: Config | None
) -> list[Market]:
    """The configured markets that are in the file's currency, or else one made up to suit it."""
    units = stated_units(table)
    units += [
        unit
        for text in (publisher.unit or "", *publisher.item_units.values())
        for unit in units_in(text)
    ]
    currencies = next((unit.money.currencies for unit in units if unit.money), frozenset())
    if not currencies:
        labels = (label for column in table.columns for label in column.labels)
        words = re.findall("[a-z]+", plain(" ".join((file_name, *labels))))
        currencies = frozenset(code for code, (hub, *_) in _USUAL_MARKETS.items() if hub in words)
    markets = list(config.markets.values()) if config else []
    if suited := [each for each in markets if each.currency in currencies or not currencies]:
        captions = (file_name, *table.titles)
        return [each for each in suited if is_named(each.name, *captions)] or suited
    currency = next(
        (code for code in _USUAL_MARKETS if code in currencies), min(currencies, default="USD")
    )
    name, usual_unit, calendar = _USUAL_MARKETS.get(currency, ("hub", "MWh", "weekdays"))
    measures = (unit.measure.name for unit in units if unit.measure)
    unit = next((each for each in measures if each in GIGAJOULES), usual_unit)
    made_up = {"name": name, "currency": currency, "unit": unit, "calendar": calendar}
    return [Market.model_validate(made_up | {"spot_cost": 0.0, "forward_cost": 0.0})]


def likely_portfolios(
    table: DataTable, market: Market, config: Config | None
) -> Mapping[str, Market]:
    """Those that the file names, or else the first that is configured."""
    configured = (
        {name: config.market_of(each) for name, each in config.portfolios.items()} if config else {}
    )
    columns = table.named("portfolio")
    named = [as_text(cell) for column in columns[:1] for cell in table.cells(column).values if cell]
    if named:
        return {name: configured.get(name, market) for name in named}
    return dict(list(configured.items())[:1]) or {"main": market}
