"""What kind of data a table holds, by its headers and its values together."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from fwdproc.config import Kind
from fwdproc.ingest.cells.captions import code_in_name, names_a_strip
from fwdproc.ingest.cells.contracts import Named, Rolling, parse_contract
from fwdproc.ingest.cells.dates import DateStyle
from fwdproc.ingest.cells.numbers import is_number
from fwdproc.ingest.cells.stamps import parse_stamp
from fwdproc.ingest.cells.times import cover_a_day
from fwdproc.ingest.cells.words import Cell, as_text, mentions
from fwdproc.ingest.inspection.owners import stated_units
from fwdproc.ingest.tables import vocabulary
from fwdproc.ingest.tables.contradictions import is_quoted, marks_of_deals
from fwdproc.ingest.tables.publishers import recognise
from fwdproc.ingest.tables.suitability import ACTUAL_WORDS, FORECAST_WORDS, suits
from fwdproc.ingest.tables.table import Column, DataTable
from fwdproc.ingest.tables.temperatures import scale_in, temperature_columns
from fwdproc.ingest.tables.units import header_units, unknown_coin
from fwdproc.ingest.tables.wide import lead_days, period_columns
from fwdproc.market.units import without_units

_PRICE_WORDS = r"\w*prices?|\w*preise?|prix|precio|prezzo|prijs|lmp|lbmp|rrp|spot|elspot|baseload"
_DEMAND_WORDS = (
    r"\w*demand|load|consumption|usage|use|sendout|offtake|\w*verbrauch|consommation|consumo"
)
_INVENTORY_WORDS = r"inventory|in storage|storage level|working gas|speicherstand"
_SPOT_WORDS = r"spot|elspot|day ahead|cash|gas ?day|gastag|flow"
_FUTURES_WORDS = r"futures?|front|forwards?|nearby|open int\w*"


@dataclass(frozen=True)
class Verdict:
    kinds: Sequence[Kind]
    is_guess: bool = False
    """One kind, which the evidence favours and does not prove."""
    is_open: bool = False
    """The table is one of several kinds, and nothing says which. Otherwise it holds them all."""


def judge(table: DataTable, file_name: str) -> Verdict:
    if kinds := recognise(table).kinds:
        return Verdict(kinds)
    return _Evidence(table, file_name).verdict()


class _Evidence:
    def __init__(self, table: DataTable, file_name: str) -> None:
        self.table, self.file_name = table, file_name
        self.labels = [label for column in table.columns for label in column.labels]
        self.captions = [file_name, table.body.sheet or "", *table.titles]
        self.figures = [each for each in table.columns if any(map(is_number, each.sample))]
        self.units = stated_units(table)

    def verdict(self) -> Verdict:
        if self._headed("buy_price") and self._headed("sell_price") and not self._contracts():
            return Verdict(["imbalance"])
        if self._header_says(_INVENTORY_WORDS) and not self._header_says(
            f"{_DEMAND_WORDS}|{_PRICE_WORDS}"
        ):
            return Verdict(["inventory"], is_guess=len(self.figures) > 1)
        if self._is_only_weather():
            is_issued = self._has_issues() or self._caption_says(FORECAST_WORDS)
            return Verdict(["weather_forecast" if is_issued else "weather"])
        has_price = self._headed("price", tiers=6) or self._header_says(_PRICE_WORDS)
        has_price = has_price or any(unit.money and unit.measure for unit in self.units)
        has_price = has_price or any(map(unknown_coin, self.labels))
        has_price = has_price or bool(self._headed("bid") and self._headed("ask"))
        has_price = has_price or bool(self._headed("price") and self._has_sides())
        has_demand = any(
            column.mentions(_DEMAND_WORDS) and not column.mentions(f"{_PRICE_WORDS}|base|peak")
            for column in self.figures
        )
        has_demand = has_demand and not self._all_figures_are_money()
        if has_price and has_demand and not self._contracts():
            return Verdict(["demand", "spot"], is_open=True)
        if has_price or (not has_demand and any(unit.money for unit in self.units)):
            return self._of_prices()
        if (
            has_demand
            or self._header_says(f"{FORECAST_WORDS}|{ACTUAL_WORDS}")
            or self._has_issues()
        ):
            return self._of_quantities()
        if self._contracts() and not self._has_periods() and not self.units:
            return Verdict(["futures"], is_guess=not self._headed("trade_date"))
        if self._caption_says(_PRICE_WORDS) or self._caption_says(_FUTURES_WORDS):
            return self._of_prices(is_guess=True)
        is_amount = (
            self.units or self._headed("quantity", "trades") or self._header_says("meter|mpan|nmi")
        )
        if is_amount or self._caption_says(f"{_DEMAND_WORDS}|meter|{FORECAST_WORDS}"):
            return self._of_quantities(is_guess=not is_amount or self._names_something_else())
        return Verdict(["demand", "spot"], is_open=True)

    def _of_prices(self, *, is_guess: bool = False) -> Verdict:
        table, contracts = self.table, self._contracts()
        has_delivery = contracts or self._headed("delivery_start")
        if self._has_periods():
            return Verdict(["spot"], is_guess)
        if has_delivery and marks_of_deals(table, table.columns):
            return Verdict(["trades"])
        if contracts and self._headed("quantity", "trades") and not is_quoted(table):
            # Volume is a deal's size in one file, and the day's turnover in another.
            is_daily = self._has_each_contract_on_most_days(contracts[0])
            return (
                Verdict(["futures", "trades"], is_open=True)
                if is_daily
                else Verdict(["trades"], True)
            )
        if contracts or code_in_name(self.file_name) or self._delivers_for_months():
            is_listed = any(not any(map(_is_month_or_longer, each.labels)) for each in contracts)
            has_more = is_listed and len(self.figures) > 1 and not is_quoted(table)
            return Verdict(["futures"], is_guess or has_more)
        says_spot = self._header_says(_SPOT_WORDS) or self._caption_says(_SPOT_WORDS)
        if says_spot or self._headed("flow_date"):
            return Verdict(["spot"], is_guess)
        is_future = self._header_says(_FUTURES_WORDS) or self._caption_says(_FUTURES_WORDS)
        if is_future or self._header_says(r"settle\w*|open|high|close"):
            return Verdict(["futures"], is_guess=is_guess or not is_future)
        return Verdict(["spot"], is_guess=True)

    def _of_quantities(self, *, is_guess: bool = False) -> Verdict:
        if self._has_issues():
            return Verdict(["forecast"], is_guess)
        if self._caption_says(_INVENTORY_WORDS) and not self._header_says(_DEMAND_WORDS):
            return Verdict(["inventory"], is_guess=True)
        cells = [as_text(cell) for column in self.table.columns for cell in set(column.sample)]
        filled = [label for each in self.table.columns if each.sample for label in each.labels]
        if any(mentions(text, ACTUAL_WORDS) for text in (*filled, *cells)):
            return Verdict(["demand"])
        plain_demand = [
            c for c in self.figures if c.mentions(_DEMAND_WORDS) and not c.mentions(FORECAST_WORDS)
        ]
        if any(each.mentions(FORECAST_WORDS) for each in self.figures):
            return Verdict(["demand"], is_guess=True) if plain_demand else Verdict(["forecast"])
        if self._caption_says(FORECAST_WORDS) or any(mentions(c, FORECAST_WORDS) for c in cells):
            return Verdict(["forecast"], is_guess=True)
        return Verdict(["demand"], is_guess)

    def _headed(self, role: str, kind: Kind = "demand", tiers: int | None = None) -> list[Column]:
        names = frozenset().union(*vocabulary.tiers_of(role, kind)[:tiers])
        return [column for column in self.table.columns if column.spellings & names]

    def _header_says(self, pattern: str) -> bool:
        return any(mentions(label, pattern) for label in self.labels)

    def _caption_says(self, pattern: str) -> bool:
        return any(mentions(text, pattern) for text in self.captions)

    def _is_only_weather(self) -> bool:
        """A meter's export may well have the temperature beside its load."""
        temperatures = temperature_columns(self.figures)
        others = [
            each for each in self.figures if each not in temperatures and not scale_in(each.name)
        ]
        return bool(temperatures) and not any(
            each.mentions(f"{_DEMAND_WORDS}|{_PRICE_WORDS}")
            or each.spellings & {"quantity", *vocabulary.VALUE_WORDS}
            or (
                any(unit.measure or unit.money for unit in header_units(each.name))
                and not each.mentions(r"radiation|solar|sun\w*")
            )
            for each in others
        )

    def _has_sides(self) -> bool:
        return any(suits(each, "side", DateStyle()) for each in self._headed("side"))

    def _names_something_else(self) -> bool:
        """A unit of energy shows an amount, but Generation (MWh) is no demand for that."""
        is_known = bool(self._headed("quantity") or period_columns(self.table.columns))
        is_known = is_known or self._caption_says(f"{_DEMAND_WORDS}|meter")
        return not is_known and any(
            header_units(each.name) and without_units(each.name) for each in self.figures
        )

    def _all_figures_are_money(self) -> bool:
        return bool(self.units) and all(unit.money for unit in self.units) and len(self.figures) < 2

    def _has_issues(self) -> bool:
        across = sum(bool(parse_stamp(each)) or lead_days(each) is not None for each in self.labels)
        is_matrix = across > 1 and not self._contracts()
        is_matrix = is_matrix and bool(self._headed("date") or not self._has_periods())
        return bool(self._headed("issue_date", tiers=1)) or is_matrix

    def _contracts(self) -> list[Column]:
        """The columns that name delivery months, in their cells or in their headers."""
        if period_columns(self.table.columns):
            return []
        headed = self._headed("delivery_month", tiers=3)
        return [
            column
            for column in self.table.columns
            if (
                column in headed
                and (not column.sample or suits(column, "delivery_month", DateStyle()))
            )
            or any(map(_is_month_or_longer, column.labels))
            or any(_is_month_or_longer(cell) for cell in column.sample if not is_number(cell))
        ]

    def _delivers_for_months(self) -> bool:
        """Whether most rows are traded on one day for delivery over four weeks or more."""
        starts, ends = self._headed("delivery_start"), self._headed("delivery_end")
        if not (starts and ends and self._headed("trade_date")):
            return False
        are_long = list(map(_are_months_apart, starts[0].sample, ends[0].sample))
        return sum(are_long) > len(are_long) / 2

    def _has_periods(self) -> bool:
        columns = self.table.columns
        named = [each for each in self._headed("time") if suits(each, "time", DateStyle())]
        stamps = ({each.clock for each in map(parse_stamp, c.sample) if each} for c in columns)
        return not self._headed("side") and bool(
            period_columns(columns)
            or any(each.mentions(r"hours?|period|he|interval|stunde") for each in named)
            or any(
                cover_a_day(set(each.sample))
                for each in columns
                if not is_number(each.sample[0] if each.sample else "")
            )
            or (not self._contracts() and any(len(clocks) > 2 for clocks in stamps))
        )

    def _has_each_contract_on_most_days(self, contract: Column) -> bool:
        """Settlements come every day for the same contracts, and deals do not."""
        dates = (self._headed("trade_date") or self._headed("date"))[:1]
        if not dates:
            return True
        days, months = (self.table.cells(each).codes.tolist() for each in (dates[0], contract))
        pairs = set(zip(days, months, strict=True))
        repeated = sum(
            (day + 1, month) in pairs or (day - 1, month) in pairs for day, month in pairs
        )
        is_curve = len(set(days)) == 1 and len(pairs) > 2
        return len(pairs) == len(days) and (is_curve or repeated > len(pairs) / 2)


def _are_months_apart(start: Cell, end: Cell) -> bool:
    """Whichever of day and month comes first."""
    one, other = parse_stamp(start), parse_stamp(end)
    if not (one and other):
        return False
    readings = [(one.day("dmy"), other.day("dmy")), (one.day("mdy"), other.day("mdy"))]
    return min(((last - first).days for first, last in readings if first and last), default=0) >= 27


def _is_month_or_longer(cell: object) -> bool:
    text = str(cell)
    is_contract = isinstance(parse_contract(text), Named | Rolling) or names_a_strip(text)
    return is_contract and not re.search("spot", text, re.IGNORECASE)
