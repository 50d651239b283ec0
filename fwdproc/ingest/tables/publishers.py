"""What is known of publishers' layouts, beyond what the general reader works out.

This only fills in what a source's own settings leave out.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from fwdproc.config import Kind
from fwdproc.ingest.cells.numbers import Mark
from fwdproc.ingest.cells.stamps import Order
from fwdproc.ingest.cells.words import plain
from fwdproc.ingest.tables.table import Column, DataTable
from fwdproc.ingest.wording import OPEN_METEO_TERMS


@dataclass(frozen=True)
class Publisher:
    """Patterns are regular expressions, matched whole against text in lower case."""

    name: str = ""
    signs: tuple[str, ...] = ()
    """Each of these matches a header or a title of every such file."""
    kinds: tuple[Kind, ...] = ()
    columns: Mapping[str, str] = field(default_factory=dict)
    """For each canonical name, a pattern for its header."""
    usual_value: str | None = None
    """Of several series, the one read unless `columns` says otherwise. The choice is reported."""
    where: Mapping[Kind, tuple[str, str]] = field(default_factory=dict)
    """A header, and a pattern for its cells in the rows to keep."""
    nearby: int | None = None
    order: Order | None = None
    date_format: str | None = None
    decimal: Mark | None = None
    unit: str | None = None
    item_units: Mapping[str, str] = field(default_factory=dict)
    """Units that the file leaves unsaid, by a pattern for the value given in `where`."""
    suggested: Mapping[Kind, str] = field(default_factory=dict)
    """Of the columns or items that a user must choose from, the one that `inspect` offers."""
    is_first_sheet_whole: bool = False
    is_single_precision: bool = False
    has_whole_fahrenheit: bool = False
    terms: str = ""
    """What its licence requires to be said wherever the data is used."""


_GERMANY = r"(deutschland/luxemburg|germany/luxembourg) ?\[.*"
_EIA_SERIES: Mapping[Kind, tuple[str, str]] = {
    "futures": ("series", r"rngc\d"),
    "spot": ("series", "rngwhhd"),
}

PUBLISHERS = (
    Publisher(
        "EIA API",
        signs=("period", "series", "value"),
        kinds=("futures", "spot"),
        columns={"trade_date": "period", "delivery_month": "series", "price": "value"},
        where=_EIA_SERIES,
    ),
    Publisher(
        "EIA",
        signs=(r"(henry hub natural gas spot price|natural gas futures contract \d).*",),
        kinds=("futures", "spot"),
        columns={"trade_date": "date|day"},
        order="mdy",
    ),
    Publisher(
        "FRED",
        signs=("dhhngsp",),
        kinds=("spot",),
        columns={"trade_date": "(observation_)?date", "price": "dhhngsp"},
        unit="USD/MMBtu",
    ),
    Publisher(
        "CME",
        signs=("product symbol", "contract month", "settle", "tradedate"),
        kinds=("futures",),
        columns={"delivery_month": "contract"},
        where={"futures": ("product symbol", "ng")},
        order="mdy",
        decimal=".",
    ),
    Publisher(
        "Barchart",
        signs=("time", "last|latest", "%ch(an)?ge?", "volume"),
        kinds=("futures",),
        columns={"trade_date": "time"},
        order="mdy",
    ),
    Publisher(
        "Yahoo Finance",
        signs=("close", "high", "low", "ticker|adj close|stock splits"),
        kinds=("futures",),
        columns={"price": "close"},
        is_single_precision=True,
    ),
    Publisher(
        "Investing.com",
        signs=("price|zuletzt|dernier|ultimo", r"vol\.", r"change %|\+/- %|variation %|% var\."),
        kinds=("futures",),
        nearby=1,
    ),
    Publisher(
        "MIBGAS",
        signs=("trading day", "first day delivery", "last day delivery"),
        kinds=("futures", "spot"),
        columns={"delivery_month": "first day delivery"},
        usual_value="(mibgas )?daily (reference )?price.*",
        order="dmy",
    ),
    Publisher(
        "Trading Hub Europe prices",
        signs=("gastag", "vhp-index.*"),
        kinds=("spot",),
        usual_value=r"vhp-index \(.*",
        decimal=",",
    ),
    Publisher(
        "Trading Hub Europe consumption",
        signs=("gasday|gastag", "slpsyn h-gas.*"),
        kinds=("demand",),
        order="dmy",
        unit="kWh",
        suggested={"demand": "slpsyn h-gas.*"},
    ),
    Publisher(
        "SMARD",
        signs=("datum( von)?|(start )?date", _GERMANY),
        kinds=("spot",),
        usual_value=_GERMANY,
    ),
    Publisher(
        "National Gas",
        signs=("applicable for", "data item", "value"),
        kinds=("spot", "demand"),
        order="dmy",
        item_units={"(sap|smp)[, ].*": "p/kWh", "demand.*": "mcm"},
        suggested={"spot": "sap, actual day", "demand": r"demand actual, nts, d\+1"},
    ),
    Publisher(
        "National Gas",
        signs=("sap, actual day", "smp buy, actual day", "smp sell, actual day"),
        kinds=("imbalance",),
        order="dmy",
        unit="p/kWh",
    ),
    Publisher(
        "Deutscher Wetterdienst",
        signs=("stations_id", "mess_datum", "tmk"),
        kinds=("weather",),
        unit="C",
    ),
    Publisher(
        "Deutscher Wetterdienst",
        signs=("stations_id", "mess_datum", "tt_tu"),
        kinds=("weather",),
        date_format="%Y%m%d%H",  # It would pass for a Unix time.
        unit="C",
    ),
    Publisher(
        "NOAA",
        signs=("station", "date", "tmax|tavg"),
        kinds=("weather",),
        has_whole_fahrenheit=True,
    ),
    Publisher("Open-Meteo", signs=(r"temperature_2m\w* \(.*",), terms=OPEN_METEO_TERMS),
    Publisher(
        "NYISO",
        signs=("time stamp", r"n\.y\.c\.", "nyiso"),
        kinds=("forecast",),
        order="mdy",
        unit="MW",
        suggested={"forecast": "nyiso"},
    ),
    Publisher(
        "NaTran (GRTgaz)",
        signs=("consumptions - .*", r"total delivered quantity.*"),
        kinds=("demand",),
        usual_value="total delivered quantity.*",
        is_first_sheet_whole=True,
    ),
)


def recognise(table: DataTable) -> Publisher:
    labels = [label for column in table.columns for label in column.labels]
    texts = [plain(text) for text in (*labels, *table.titles)]
    for publisher in PUBLISHERS:
        if all(any(re.fullmatch(sign, text) for text in texts) for sign in publisher.signs):
            return publisher
    return Publisher()


def matching(table: DataTable, pattern: str | None) -> list[Column]:
    return [
        column
        for column in table.columns
        if pattern and any(re.fullmatch(pattern, plain(label)) for label in column.labels)
    ]
