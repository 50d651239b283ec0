"""The usual headers for each canonical column, in tiers: an earlier tier outranks a later one.

Headers are compared without case, spacing, punctuation or units. `date` is a date of unstated
meaning, `product` says whether a row is a month or a strip, and `revised` orders repeated rows.
"""

from collections.abc import Mapping

from fwdproc.config import Kind
from fwdproc.ingest.cells.words import squashed
from fwdproc.market.units import without_units

Tiers = tuple[frozenset[str], ...]


def _tiers(*tiers: str) -> Tiers:
    return tuple(frozenset(map(squashed, tier.split(","))) for tier in tiers)


_AMOUNTS = "qty, volume, vol, energy, amount, value, menge, wert, valeur, total"
_STARTS = """delivery start, delivery start date, first day delivery, first delivery day,
    delivery date, delivery begin, delivery from, start date, begin date, flow start, start month,
    start, begin, from, period start, lieferbeginn, von"""
_LOOSE_CONTRACTS = "symbol, ticker, code, product, instrument, series, period, tenor"

_SHARED: Mapping[str, Tiers] = {
    "trade_date": _tiers(
        "trade date",
        """trading date, trading day, trade day, traded, traded on, date traded, deal date,
        transaction date, execution date, business date, quote date, price date, pricing date,
        curve date, as of, as of date, handelstag, auction date, handelsdatum""",
        "settlement date, settle date",
    ),
    "flow_date": _tiers(
        "flow date",
        """flow day, gas day, gas date, gas flow day, delivery date, delivery day, day of use,
        applicable for, operating day, operating date, target date, valid date, valid for, for date,
        forecast for, usage date, delivery start, delivery start date, first day delivery,
        flow start, flow start date, flow, gastag, liefertag, journee gaziere, begin date,
        delivery begin, flow date begin, flow date start, lieferbeginn, opr dt, oper day""",
    ),
    "issue_date": _tiers(
        "issue date",
        """issued, issued on, issued at, issue, issue day, issue time, date issued, as of,
        as of date, run date, run time, vintage, made on, forecast made, publication date""",
        "published, published at, publish time, created, created at, created on, origin",
    ),
    "delivery_month": _tiers(
        "delivery month",
        "contract month, delivery period, delivery, liefermonat, lieferperiode, strip",
        "contract, contract name, contract code, kontrakt",
        "month, year month, monat, maand, maturity",
        _STARTS,
        "nearby, position",
        _LOOSE_CONTRACTS,
    ),
    "delivery_start": _tiers(_STARTS),
    "delivery_end": _tiers(
        "delivery end",
        """delivery end date, last day delivery, last delivery day, flow end, flow end date,
        end date, end month, stop date, lieferende""",
        """end, stop, to, until, through, bis, period end, delivery to, end time, interval end,
        period to, datum bis""",
    ),
    "date": _tiers(
        "date, datum, fecha, observation date, mess datum",
        """day, tag, jour, dia, data, timestamp, datetime, date and time, local time,
        interval start, period start, period from, start date, start time, start, datum von, from,
        hour beginning, zeitstempel, read date, reading date, horodate""",
        """time, period, ds, dt, zeit, hour ending, interval end, interval ending, period end,
        end time, forecast date""",
    ),
    "time": _tiers(
        "time",
        """hour, hr, he, hour ending, hour beginning, hour of day, start time, time of day,
        uhrzeit, zeit, stunde, anfang, von, heure, heures, hora, ora, hours, hour end, half hour,
        quarter hour, delivery hour, opr hr""",
        """start, from, interval, period, settlement period, trading period, end time,
        interval ending""",
    ),
    "price": _tiers(
        "price",
        """settle, settlement, settlement price, settle price, settlement prices, sett price,
        px settle, abrechnungspreis""",
        """spot, spot price, forward price, futures price, trade price, fixed price, daily price,
        unit price, preis, prix, precio, prezzo, prijs""",
        "close, closing price, close price, schlusskurs",
        "last, latest, last price, px last, close last, zuletzt, dernier, ultimo",
        "reference price, daily reference price, referenzpreis",
        """index price, mid, mid price, weighted average, weighted average price, wtd avg price,
        volume weighted average price, vwap, base, baseload, base price, rate, value, wert""",
    ),
    "bid": _tiers("bid", "bid price, best bid, px bid, geld"),
    "ask": _tiers("ask", "ask price, best ask, offer, offer price, best offer, px ask, brief"),
    "buy_price": _tiers(
        "buy price",
        """smp buy, smp buy actual day, system marginal buy price, system buy price,
        marginal buy price, marginal purchase price, imbalance buy price, shortfall price,
        short price, buy, precio marginal de compra""",
    ),
    "sell_price": _tiers(
        "sell price",
        """smp sell, smp sell actual day, system marginal sell price, system sell price,
        marginal sell price, marginal sale price, marginal sales price, imbalance sell price,
        surplus price, long price, sell, precio marginal de venta""",
    ),
    "side": _tiers(
        "side, buy sell, b s, buy or sell, kauf verkauf",
        "direction, action",
        "type, trade type, deal type, transaction",
    ),
    "portfolio": _tiers("portfolio", "portfolio name"),
    "market": _tiers("market"),
    "unit": _tiers("unit", "units, uom, unit of measure, unit of measurement, einheit, unite"),
    "currency": _tiers("currency", "ccy, wahrung"),
    "product": _tiers(
        "product, tenor, period type, product type, contract type, produkt", "contract, period"
    ),
    "revised": _tiers(
        "generated time, revised, revised at, updated, updated at, last updated, last modified",
        "published, published at, publish time, applicable at",
    ),
    "temperature": _tiers("temperature"),  # `temperatures.py` knows the others.
    "counterparty": _tiers(
        "counterparty", "counterparty name, cpty, kontrahent, contrepartie, contraparte, supplier"
    ),
    "status": _tiers("status, state, trade status"),
    "year": _tiers("contract year, delivery year", "year, jahr"),
}

_QUANTITIES: Mapping[Kind, Tiers] = {
    "demand": _tiers(
        "quantity",
        """demand, consumption, load, usage, use, sendout, offtake, actual, actuals, actual demand,
        actual load, gas demand, daily demand, metered, deliveries, verbrauch, consommation,
        consumo""",
        _AMOUNTS,
    ),
    "forecast": _tiers(
        "quantity",
        """forecast, demand forecast, load forecast, forecast demand, forecast load, fcst,
        forecast quantity, forecast volume, prediction, predicted, expected, prognose, prevision""",
        "demand, consumption, load, usage, verbrauch",
        _AMOUNTS,
    ),
    "inventory": _tiers(
        "quantity",
        """closing inventory, closing balance, closing stock, closing level, ending inventory,
        ending balance, end of day inventory""",
        """inventory, gas in storage, in storage, storage level, stock, stock level, working gas,
        balance, speicherstand, fullstand""",
    ),
    "trades": _tiers(
        "quantity",
        "total quantity, total volume, total qty, notional quantity, notional volume",
        "qty, volume, vol, energy, menge, size, deal size, trade volume, deal volume",
        "daily quantity, daily volume, daily qty, volume per day, quantity per day, dcq",
    ),
}

_INDEX = _tiers(
    "price",
    """index, index price, sap, sap actual day, system average price, weighted average price,
    average price, precio medio ponderado""",
    "reference price, spot, spot price, day ahead price",
)

DATE_ROLES = ("trade_date", "flow_date", "issue_date", "date")
VALUE_ROLES = ("quantity", "price", "temperature")
[LOOSE_CONTRACT_WORDS] = _tiers(_LOOSE_CONTRACTS)
VALUE_WORDS = frozenset().union(
    *_SHARED["price"][1:], *_QUANTITIES["demand"], *_QUANTITIES["forecast"]
)
_DATE_WORDS = frozenset().union(*(tier for role in DATE_ROLES for tier in _SHARED[role]))
_ALL_WORDS = VALUE_WORDS.union(*(tier for tiers in _SHARED.values() for tier in tiers))
_CLOCK_WORDS = frozenset(
    {"utc", "gmt", "cet", "cest", "bst", "local", "est", "in", "yyyy", "mm", "dd"}
)


def tiers_of(role: str, kind: Kind) -> Tiers:
    if (role, kind) == ("price", "imbalance"):
        return _INDEX
    return _QUANTITIES[kind] if role == "quantity" else _SHARED[role]


def spellings(label: str) -> set[str]:
    """A header whole, and without its unit, time zone or date pattern."""
    words = (word for word in without_units(label) if word not in _CLOCK_WORDS)
    return {squashed(label), squashed("".join(words))} - {""}


def names_a_date(label: str) -> bool:
    return not spellings(label).isdisjoint(_DATE_WORDS)


def is_known(label: str) -> bool:
    return not spellings(label).isdisjoint(_ALL_WORDS)
