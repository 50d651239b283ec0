"""Whether a column's content bears out the role that its header suggests."""

import re
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise

from fwdproc.config import Kind
from fwdproc.ingest.cells.contracts import Named, parse_contract
from fwdproc.ingest.cells.dates import DateStyle
from fwdproc.ingest.cells.deals import sign_of
from fwdproc.ingest.cells.numbers import is_number, readings
from fwdproc.ingest.cells.stamps import lacks_year, parse_clock, parse_stamp
from fwdproc.ingest.cells.times import cover_a_day, is_numbered
from fwdproc.ingest.cells.words import Cell, as_text, mentions, words_of
from fwdproc.ingest.tables import vocabulary
from fwdproc.ingest.tables.table import Column
from fwdproc.market.units import units_in

_NO_PRICE = (
    r"volume|vol|\w*demand|consumption|usage|open|high|low|change|chg|bid|ask|offer|prior|previous"
    r"|(off ?)?peak\w*"
)
_NO_QUANTITY = r"price\w*|preis\w*|cost\w*|temp\w*|hdd|cdd|degree\w*"
FORECAST_WORDS = r"forecast\w*|fcst|\w*prognose|predict\w*|projected|prevision|budget|[sml]tlf"
ACTUAL_WORDS = r"actuals?|metered|measured|outturn|observed|realised|realized"
PEAK_WORDS = (
    r"(on|off|super)? ?peak(load|s)?|spitzenlast|pointe|punta|picco|piek"
    r"|5 x 16|2 x 16|7 x 8|hlh|llh"
)
BASE_WORDS = r"base(load)?|grundlast|7 x 24|atc|bl"
_OTHER_SERIES = {
    "futures": rf"spot|day ahead|(?!volume weighted)({_NO_PRICE})",
    "spot": rf"futures?|forwards?|contracts?|front month|(?!volume weighted)({_NO_PRICE})",
    "demand": rf"{FORECAST_WORDS}|{_NO_QUANTITY}|readings?",
    "forecast": rf"{ACTUAL_WORDS}|{_NO_QUANTITY}",
    "inventory": rf"{_NO_QUANTITY}|inject\w*|withdr\w*|capacity|opening|beginning|full|percent",
    "imbalance": rf"(?!volume weighted)({_NO_PRICE})|highest|lowest",
}
_IDENTIFIER = re.compile(
    r"(.* )?(interval|id|no|nr|number|code|mpan|mprn|nmi|ean|eic|cups|malo|serial|account)( core)?"
    r"|version|ptid|meter|site|year|month|week|day|weekday|hour|period|row|latitude|longitude|\w+nummer"
)
_LONGEST_FIGURE = 1e10  # No price, and no unchanging load, has more digits. A meter's number does.


def suits(column: Column, role: str, style: DateStyle) -> bool:
    """Whether most of the column's first cells could be the role's."""
    test = _test(column, role, style)
    suited = sum(bool(test(cell)) for cell in column.sample)
    return suited > 0 and suited >= len(column.sample) / 2


def has_periods(roles: Mapping[str, Sequence[Column]]) -> bool:
    """Whether times of day have a column of their own, or vary within the dates."""
    dates = [each for role in ("flow_date", "trade_date", "date") for each in roles.get(role, [])]
    stamps = (parse_stamp(cell) for column in dates for cell in column.sample)
    return "time" in roles or len({each.clock for each in stamps if each}) > 2


def is_month_alone(cell: Cell) -> bool:
    """A month whose year is in another column."""
    return not parse_contract(cell) and bool(parse_contract(f"{as_text(cell)} 2000"))


def is_other_series(column: Column, role: str, kind: Kind) -> bool:
    """Whether the header says that these numbers are not what is looked for."""
    if kind in _OTHER_SERIES and mentions(column.name, _OTHER_SERIES[kind]):
        return True
    if column.mentions("p l|pnl"):  # Profit and loss, and not pence per litre.
        return True
    is_price = any(unit.money for label in column.labels for unit in units_in(label))
    return is_price if role == "quantity" else kind == "trades" and not is_price


def is_identifier(column: Column) -> bool:
    """Whether these whole numbers name something, going by the header or by their length."""
    numbers = {readings(cell)[0] for cell in column.sample}
    if not numbers or not all(each is not None and each.is_integer() for each in numbers):
        return False
    is_long = len(numbers) == 1 and (numbers.pop() or 0) >= _LONGEST_FIGURE
    is_named = _IDENTIFIER.fullmatch(" ".join(words_of(column.name)))
    return bool(is_long or is_named) and not any(map(units_in, column.labels))


def is_constant_or_counter(column: Column) -> bool:
    """As a tariff's code or a row's number is, and as prices and loads are not."""
    numbers = [readings(cell)[0] or readings(cell)[1] or 0 for cell in column.sample]
    steps = {after - before for before, after in pairwise(numbers)}
    return len(numbers) > 2 and (steps == {0} or (steps == {1} and numbers[0] in (0, 1)))


def _test(column: Column, role: str, style: DateStyle) -> Callable[[Cell], object]:
    match role:
        case "price" | "quantity" | "temperature" | "buy_price" | "sell_price":
            return is_number
        case "delivery_month" if column.spellings & {"nearby", "position"}:
            return lambda cell: is_number(cell) or parse_contract(cell)
        case "delivery_month" if column.spellings & vocabulary.LOOSE_CONTRACT_WORDS:
            return lambda cell: not style.stamp(cell) and parse_contract(cell)
        case "delivery_month":
            return lambda cell: parse_contract(cell) or style.stamp(cell) or is_month_alone(cell)
        case "time":
            return _is_time
        case "side":
            return sign_of
        case "product" if cover_a_day(set(column.sample)):  # An exchange's hours, H01 to H24.
            return lambda _: False
        case "product":
            return lambda cell: not is_number(cell)
        case "delivery_end":
            return lambda cell: style.stamp(cell) or isinstance(parse_contract(cell), Named)
        case "delivery_start" | "revised":
            return style.stamp
        case _ if role in vocabulary.DATE_ROLES:
            is_named = vocabulary.names_a_date(column.name)
            return lambda cell: style.stamp(cell) or (is_named and lacks_year(cell))
        case _:
            return lambda _: True


def _is_time(cell: Cell) -> bool:
    text = as_text(cell)
    return bool(parse_clock(text) or is_numbered(text) or re.fullmatch(r"0\.\d+|\d\d00", text))
