"""What a backtest finds. Shares are fractions, and intervals are 95% block-bootstrap intervals."""

from datetime import date
from typing import Literal

from fwdproc.market.months import Month
from fwdproc.recommend.advice import Skipped
from fwdproc.record import Record

BacktestPolicy = Literal["optimal", "forecast", "spot", "hindsight"]
Interval = tuple[float, float] | None
"""None where there are too few months to resample."""


class Row(Record):
    portfolio: str
    delivery_month: Month
    decision_date: date
    policy: BacktestPolicy
    forward_price: float
    quantity: float
    cost: float
    spread_saving: float
    price_effect: float
    expected_saving: float


class SettledDay(Record):
    portfolio: str
    flow_date: date
    expected_demand: float
    expected_price: float
    s_d: float
    s_f: float
    demand: float
    price: float
    demand_in_band: bool
    price_in_band: bool


class WorstMonth(Record):
    delivery_month: Month
    spread_saving: float
    price_effect: float


class Summary(Record):
    """One policy over all months. A `_share` is of the spot policy's cost, as is its interval."""

    portfolio: str
    policy: BacktestPolicy
    months: int
    cost: float
    spread_saving: float
    spread_saving_share: float
    spread_saving_interval: Interval
    price_effect: float
    price_effect_share: float
    price_effect_interval: Interval
    total_saving_share: float
    total_saving_interval: Interval
    expected_saving: float
    predicted_over_realised: float | None
    share_of_hindsight: float | None
    break_even_premium: float | None
    """How far forward prices could exceed expected spot, as a fraction, before nothing is saved."""
    worst_months: list[WorstMonth]
    """By spread saving and price effect together, worst first."""


class Comparison(Record):
    """The optimal policy's spread saving less the forecast policy's."""

    portfolio: str
    difference: float
    interval: Interval
    """In money."""
    better: Literal["optimal", "forecast"] | None
    """None where they cannot be told apart."""


class SeasonCoverage(Record):
    season: Literal["Dec-Feb", "Mar-May", "Jun-Aug", "Sep-Nov"]
    days: int
    demand_80: float
    price_80: float


class Coverage(Record):
    portfolio: str
    days: int
    demand_80: float
    price_80: float
    seasons: list[SeasonCoverage]


class Replayed(Record):
    """A portfolio that was asked for, whether or not any of its months could be settled."""

    portfolio: str
    market: str
    model: Literal["lognormal", "scenario"]
    unit: str
    currency: str
    spot_cost: float
    forward_cost: float
    warnings: list[str]


class Backtest(Record):
    first_month: Month
    last_month: Month
    version: str
    simulated: bool
    portfolios: list[Replayed]
    rows: list[Row]
    summary: list[Summary]
    comparison: list[Comparison]
    coverage: list[Coverage]
    days: list[SettledDay]
    skipped: list[Skipped]
