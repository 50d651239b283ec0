"""What a file leaves open, and what may be set besides, as questions in the buyer's words."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from fwdproc.config import Kind, Market
from fwdproc.config.sources import COLUMNS, OF_MARKET, OF_WEATHER
from fwdproc.ingest.findings import Choice, quoted
from fwdproc.ingest.inspection.trial import Answers
from fwdproc.ingest.tables.table import DataTable

KINDS: Mapping[Kind, str] = {
    "futures": "Futures prices",
    "spot": "Spot prices",
    "demand": "Demand",
    "forecast": "Forecasts of demand",
    "trades": "Deals",
    "imbalance": "Imbalance prices",
    "weather": "Temperatures",
    "weather_forecast": "Forecasts of temperature",
    "inventory": "Gas in storage",
}
_ROLES = {
    "trade_date": "day of trading",
    "flow_date": "day of flow",
    "issue_date": "day of issue",
    "delivery_start": "first day of delivery",
    "delivery_end": "last day of delivery",
    "time": "time of day",
    "side": "side, buy or sell",
    "revised": "time of revision",
}
AS_READ = "as read"
"""The answer that confirms a reading which no setting could express."""

_SCALES = {
    "C": "Degrees Celsius",
    "F": "Degrees Fahrenheit",
    "K": "Kelvins",
    "0.1 C": "Tenths of a degree Celsius",
}
_MARKS = {".": "A point: 1,250.5 is over a thousand", ",": "A comma: 1.250,5 is over a thousand"}
_WEEKENDS = {
    "carry": "Give them Friday's price",
    "skip": "Leave them empty, since another file has their own prices",
}
_NEARBY = {"1": "The front month", "2": "The second month", "3": "The third month"}
_COINS = {"GBP": ("p/therm", "p/kWh"), "EUR": ("ct/kWh",)}
_DATE_PARTS = {"d": "day", "m": "month", "y": "year"}
_MOST_OPTIONS = 500  # More are a column of names or remarks, which no page can list.


@dataclass
class Question:
    name: str
    title: str
    options: Mapping[str, str] = field(default_factory=dict)
    """Each answer that is offered, with its label."""
    hint: str = ""
    example: str = ""
    """Set where an answer may also be typed."""
    takes_many: bool = False
    guess: Sequence[str] = ()
    answer: Sequence[str] = ()
    error: str = ""

    def hear(self, answers: Answers) -> None:
        """What is not on offer answered an earlier question of the same name, and is dropped."""
        given = answers.get(self.name, ())
        fitting = [each for each in given if each in self.options or (each and self.example)]
        self.answer = list(dict.fromkeys(fitting))[None if self.takes_many else -1 :] or self.answer


def role_words(role: str) -> str:
    return _ROLES.get(role, role.replace("_", " "))


def question_of(choice: Choice, is_guess: bool, kind: Kind, market: Market) -> Question:
    """Named by its setting."""
    name, options = choice.setting, {each: each for each in choice.options[:_MOST_OPTIONS]}
    header = quoted(choice.entry)
    match choice.key:
        case "columns" if choice.entry and choice.other_entry:
            roles = (choice.entry, choice.other_entry)
            question = Question(
                name,
                f"Which day is in {quoted(choice.options[0])}?",
                {role: f"The {role_words(role)}" for role in roles},
                "A day-ahead price is traded on one day, and flows on the next.",
            )
        case "columns":
            is_summed = choice.entry == "quantity" and len(options) > 1
            question = Question(
                name,
                f"Which column holds the {role_words(choice.entry or '')}?",
                options,
                "If you choose several, they are added up." * is_summed,
                takes_many=is_summed,
            )
        case "where":
            question = Question(name, f"Which rows do you want, by {header}?", options)
            question.takes_many = True
        case "column":
            hint = "All are read alike. If it tells sales from purchases, write Buy and Sell in it."
            title = f"{header} sorts the rows into groups. Which do you want?"
            return Question(name, title, options, hint, takes_many=True, guess=list(options))
        case "unit":
            question = _unit(choice, kind, market)
            # Prices are as a rule in their market's unit. A meter's may as well be kWh or TJ.
            is_guess = is_guess and (bool(choice.options) or kind in (*OF_MARKET, "trades"))
        case "heating_value":
            hint = (
                "The file is in volumes, and your bill gives the figure that makes them energy. "
                f"Until you type it, the rows below use {choice.options[0]}."
            )
            return Question(name, "What is the gas's heating value?", {}, hint, "39.5 MJ/m3")
        case "date_format":
            orders = {each: _order_of(each) for each in options}
            question = Question(name, "In which order are its dates written?", orders)
        case "decimal":
            question = Question(name, "What is its decimal mark?", _MARKS)
        case "timezone":
            zones = {market.timezone: f"Days in {market.timezone}"} if market.timezone else {}
            title = "Its times are in UTC. Whose days do you want?"
            zones |= {"UTC": "Days in UTC"}
            return Question(name, title, zones, example="Europe/Berlin")
        case "weekends":
            hint = "In Europe, Friday's day-ahead price is for Monday, and weekends trade apart."
            question = Question(name, "What about Saturdays and Sundays?", _WEEKENDS, hint)
        case "nearby":
            places = {each: f"Month {each}" for each in options} | _NEARBY
            question = Question(name, "Which contract are these prices for?", places, example="4")
            question.guess = choice.options[:1]
            return question
        case _:
            question = Question(name, f"Which {choice.key} do you want?", options)
    if is_guess:
        question.guess = list(question.options)[:1]
    return question


def further_settings(kind: Kind, table: DataTable) -> Iterator[Question]:
    """Those that nothing asks for, and that a refusal may name. Each is named by its setting."""
    headers = {name: name for name in map(table.name_for, table.columns[:_MOST_OPTIONS])}
    for role in COLUMNS[kind]:
        yield Question(f"columns.{role}", role_words(role).capitalize(), headers)
    yield Question("where", "Filter: the column", headers)
    yield Question("where.value", "Filter: the value to keep", example="North")
    ignored = headers | {"title": "Its titles, footers and name"}
    yield Question("ignore", "These change no row's meaning", ignored, takes_many=True)
    if kind in OF_WEATHER:
        yield Question("unit", "Scale", _SCALES)
    else:
        yield Question("unit", "Unit", example="p/therm" if kind in OF_MARKET else "kWh")
        yield Question("heating_value", "Heating value, for volumes", example="39.5 MJ/m3")
    if kind == "futures":
        yield Question("nearby", "Place of a rolling contract", example="1")
    if kind == "spot":
        yield Question("weekends", "Saturdays and Sundays", _WEEKENDS)
    yield Question("date_format", "Form of the dates", example="DD/MM/YYYY")
    yield Question("decimal", "Decimal mark", _MARKS)
    yield Question("timezone", "Time zone", example="Europe/Berlin")
    yield Question("gas_day_start", "Start of the gas day", example="06:00")
    yield Question("lag_days", "Days that figures arrive late", example="2")
    yield Question("encoding", "Encoding", example="cp1250")


def _unit(choice: Choice, kind: Kind, market: Market) -> Question:
    if kind in OF_WEATHER:
        scales = {each: _SCALES[each] for each in (*choice.options, *_SCALES)}
        return Question("unit", "On which scale are its temperatures?", scales)
    if choice.options:
        options = {
            each: f"An amount, in {each}"
            if each == market.unit or each.endswith("Wh")
            else f"A rate, in {each}"
            for each in choice.options
        }
        hint = "Forty-eight half-hours of 100 make 4,800 MWh as amounts, and 2,400 MWh as rates."
        return Question("unit", "Is each value an amount or a rate?", options, hint, "kWh")
    if kind in OF_MARKET:
        # The unit of energy alone, since a header may say that the money is in cents.
        own = {market.unit: f"The market's, {market.price_unit}, or in cents if a header says so"}
        others = [f"{market.currency}/{each}" for each in ("MMBtu", "therm", "GJ", "MWh")]
        others += _COINS.get(market.currency, ())
    elif kind == "trades":
        # One setting stands for both columns, of which the other may state its own unit.
        own = {AS_READ: f"The market's: totals in {market.unit}, prices in {market.price_unit}"}
        others = [f"{market.unit}/day", "MW", "lots"]
    else:
        own = {market.unit: f"{market.unit}, as the market's"}
        others = ["MMBtu", "therm", "GJ", "TJ", "kWh", "MWh", "m3"]
    options = own | {e: e for e in others if e not in (market.unit, market.price_unit)}
    example = f"{market.currency}/kWh" if kind in OF_MARKET else "GWh"
    return Question("unit", "The file does not state its unit. Which is it?", options, "", example)


def _order_of(date_format: str) -> str:
    parts = [_DATE_PARTS[each] for each in date_format.lower() if each in _DATE_PARTS]
    example = date_format.replace("%d", "31").replace("%m", "12").replace("%Y", "2027")
    return f"{', '.join(parts).capitalize()}, as in {example.replace('%y', '27')}"
