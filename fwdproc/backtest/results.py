"""What a backtest finds. Shares are fractions, and intervals are 95% block-bootstrap intervals."""

from datetime import date
from typing import Literal

from pydantic import Field

from fwdproc.market.contracts import Profile
from fwdproc.market.grid import Resolution
from fwdproc.market.months import Month
from fwdproc.policies.breaches import Breach
from fwdproc.recommend.advice import Skipped
from fwdproc.record import Record

BacktestPolicy = Literal["optimal", "forecast", "spot", "hindsight", "plan", "forecast_plan"]
StorageUse = Literal["none", "greedy", "plan", "hindsight"]
Interval = tuple[float, float] | None
"""None where there are too few months to resample."""
Rival = Literal["optimal", "forecast", "plan", "forecast_plan"]
Winner = Rival | None
"""None where they cannot be told apart."""
DUST = 1e-9
"""A smaller share of a bill is rounding error, whose sign means nothing."""


class Row(Record):
    portfolio: str
    delivery_month: Month
    decision_date: date
    policy: BacktestPolicy
    forward_price: float
    """The flat month's, on `decision_date`."""
    quantity: float
    """All that the policy's trades deliver in the month."""
    cost: float
    spread_saving: float
    price_effect: float
    expected_saving: float
    dealing_cost: float
    """The spreads paid, forward and at spot."""
    energy_value: float
    """Demand at the absolute value of each day's spot price."""
    bill_p95: float | None = None
    bill_p99: float | None = None
    """As they stood on `decision_date`. None for hindsight, and with storage."""
    storage_cost: float = 0.0
    """Fees and fuel. `cost` includes them, and `spread_saving` is after them."""
    stored_value: float = 0.0
    """Injections less withdrawals, at spot. `cost` includes it, and `price_effect` is after it."""
    stock_change: float = 0.0
    """The rise in the value of the gas in store. With `cost`, it makes the cash that was paid."""


class Trade(Record):
    portfolio: str
    policy: BacktestPolicy
    trade_date: date
    product: str
    profile: Profile
    delivery_start: date
    delivery_end: date
    quantity: float
    """The contract's total, negative for a sale."""
    price: float
    """The mid."""
    dealing_cost: float
    is_indicative: bool


class ProductGain(Record):
    """The plan with one more product than the row before. The first is set against all at spot."""

    portfolio: str
    product: str
    dealing_cost: float
    dealing_cost_share: float | None
    saved: float
    saved_interval: Interval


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
    day_ahead_demand: float | None = None
    """What was expected when the day's own contract was decided, for a plan that trades days."""
    day_ahead_in_band: bool | None = None
    injection: float | None = None
    withdrawal: float | None = None
    inventory: float | None = None
    """All three are the plan's, with storage. The inventory is at the day's end."""


class WorstMonth(Record):
    delivery_month: Month
    spread_saving: float
    price_effect: float


class Exceedances(Record):
    """How often the bill passed one of its percentiles."""

    percentile: int
    months: int
    passed: int
    expected: float
    p_value: float
    """Of Kupiec's test. Under 0.05, the percentile is not to be believed."""


class Summary(Record):
    """One policy over all months.

    The dealing cost's share and interval are of the energy's value. The others are of the spot
    policy's cost.
    """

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
    """The fraction of the forward price by which spot could fall short before nothing is saved."""
    worst_months: list[WorstMonth]
    """By spread saving and price effect together, worst first."""
    dealing_cost: float
    energy_value: float
    dealing_cost_share: float | None
    """The measure of skill. Buying all at spot scores `spot_cost`. None if nothing was used."""
    dealing_cost_interval: Interval
    dealing_cost_saved: float
    """Against buying all at spot."""
    exceedances: list[Exceedances] = Field(default_factory=list)
    mean_bill: float = 0.0
    bill_deviation: float | None = None
    """The standard deviation of the monthly bills. None for one month."""
    mean_price: float | None = None
    """The bills over all demand."""
    price_deviation: float | None = None
    """That of each month's bill over its demand, which leaves out the seasons in demand."""

    @property
    def has_lasting_price_effect(self) -> bool:
        """Whether its interval excludes zero, by more than rounding."""
        low, high = self.price_effect_interval or (0.0, 0.0)
        return low > DUST or high < -DUST


class Comparison(Record):
    """How far `optimal` is ahead of `forecast`, or `plan` of `forecast_plan`. All is in money."""

    portfolio: str
    difference: float
    """In spread saving."""
    interval: Interval
    better: Winner
    dealing_cost_saved: float
    dealing_cost_interval: Interval
    cheaper_to_deal: Winner


class SeasonCoverage(Record):
    season: Literal["Dec-Feb", "Mar-May", "Jun-Aug", "Sep-Nov"]
    days: int
    demand_80: float | None
    price_80: float
    idle_days: int


class Coverage(Record):
    portfolio: str
    days: int
    demand_80: float | None
    """Of the days that were not idle. None if all were."""
    price_80: float
    idle_days: int
    """Those with no demand, where the band allowed for none. They say nothing of its width."""
    seasons: list[SeasonCoverage]
    day_ahead_80: float | None = None
    day_ahead_error: float | None = None
    """The mean absolute error over mean demand."""


class DatedBreach(Breach):
    day: date


class MandateRecord(Record):
    """How the plan kept its mandate, at each month's first trading day and each decision."""

    portfolio: str
    reviews: int
    breaches: list[DatedBreach]
    """What was still broken after a review's trades. Each was announced on its day."""
    early_trades: int
    """Those made before their usual day."""


class StorageOutcome(Record):
    """One way to run the store, over the settled months."""

    use: StorageUse
    """The first two have the trades of the plan without storage, and the last two the plan's."""
    bill: float
    dealing_cost: float
    dealing_cost_share: float | None
    storage_cost: float
    """Fees and fuel. The bill includes them."""
    stock_change: float
    """The value of the gas in store at the end, less that at the start."""
    saving: float
    """The bill of "none" less this one, plus `stock_change`."""
    saving_interval: Interval
    injected: float
    withdrawn: float
    closing_inventory: float


class StorageRecord(Record):
    portfolio: str
    capacity: float
    opening_inventory: float
    opening_price: float
    closing_price: float
    """Gas in store is valued at the mean spot prices of its first and last settled months."""
    outcomes: list[StorageOutcome]

    def outcome(self, use: StorageUse) -> StorageOutcome:
        return next(each for each in self.outcomes if each.use == use)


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
    surplus_cost: float | None = None
    """None where it is `spot_cost`. A measured cost is its mean over the months' decisions."""
    resolution: Resolution = "day"
    products: dict[str, float] = Field(default_factory=dict)
    """Their costs, where the portfolio trades more than the flat month."""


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
    trades: list[Trade] = Field(default_factory=list)
    """But for those that deliver only in skipped months."""
    plan_comparison: list[Comparison] = Field(default_factory=list)
    mandates: list[MandateRecord] = Field(default_factory=list)
    storage: list[StorageRecord] = Field(default_factory=list)
    contributions: list[ProductGain] = Field(default_factory=list)
