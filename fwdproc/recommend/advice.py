"""What a night's run says, complete enough to render its report again from nothing else.

Quantities are in the market's unit and are a month's total unless they belong to a day. Money is
in the market's currency, valued on the month's first delivery day.
"""

from datetime import date
from typing import Any, Literal

from pydantic import Field

from fwdproc.calibration.demand.weather.chart import WeatherResponse
from fwdproc.calibration.estimate import Estimate
from fwdproc.market.months import Month
from fwdproc.policies.freshness import SeriesAge
from fwdproc.policies.plan import PolicyName
from fwdproc.policies.prices import CurvePoint, SpotPrice
from fwdproc.policies.rules import Limit
from fwdproc.recommend.mandate import MandateStatus
from fwdproc.recommend.orders import Action, Order
from fwdproc.recommend.positions import Hedge
from fwdproc.recommend.risk import Risk
from fwdproc.recommend.storage import StorageStatus
from fwdproc.record import Record

SeverityName = Literal["check", "weak", "note"]


class Day(Record):
    flow_date: date
    forecast: float
    expected_demand: float
    expected_price: float
    s_d: float
    s_f: float
    c: float
    demand_low: float
    demand_high: float
    """With `demand_low`, the central 80% band."""


class PolicyOutcome(Record):
    """Where a policy leads from the position held, under the portfolio's lots and limits."""

    policy: PolicyName
    quantity: float
    """The forward position after the policy's trade. The spot policy trades nothing more."""
    expected_saving: float
    """Against the spot policy."""
    expected_bill: float
    """All that the month costs, with the trades already held at their own prices."""
    bill_p95: float
    expected_shortfall: float
    """The mean of the dearest 5% of bills."""
    bill_percentiles: list[float]
    """The 1st to the 99th."""


class Stress(Record):
    name: Literal["cold_month", "warm_month", "price_spike", "replayed_month"]
    description: str
    bills: dict[PolicyName, float]
    month: Month | None = None
    """The past month that is replayed."""


class Sensitivity(Record):
    change: str
    """Such as "Demand 10% higher"."""
    optimal_quantity: float
    option_value: float


class Cause(Record):
    name: Literal["forecast", "price", "calibration", "trades", "settings", "optional"]
    """The last is there only when a trade is, or was, offered and not ordered."""
    trade_quantity: float
    option_value: float
    expected_bill: float = 0.0
    """All three are differences. Over all causes they add up to the whole change."""


class Change(Record):
    since: date
    previous_trade_quantity: float
    previous_option_value: float
    causes: list[Cause]
    previous_expected_bill: float | None = None
    previous_settlement: float | None = None
    """At the hub."""
    previous_spot: SpotPrice | None = None


class Recommendation(Record):
    """One flat month, bought once. With a `Plan`, its trade is a comparison and not an order."""

    portfolio: str
    delivery_month: Month
    decision_date: date
    expiry_date: date
    model: Literal["lognormal", "scenario"]
    unit: str
    currency: str

    action: Action
    trade_quantity: float
    """The order, negative for a sale. Under "wait", the trade as it now stands."""
    optional_trade_quantity: float = 0.0
    """The best trade, where it gains too little to be ordered. `trade_quantity` is then zero."""
    held_quantity: float
    held_cost: float
    """With what is priced at an index at `forward_price`, plus its premium."""
    held_at_index: float = 0.0
    """The part of `held_quantity` whose price is not fixed."""
    demand_forecast: float
    warnings: list[str]
    """All that the reader should know, with the portfolio's general warnings, worst first."""
    warning_severities: dict[str, SeverityName] = Field(default_factory=dict)
    """By the warning's text. Empty in a record from before they were ranked."""

    forward_price: float
    """The hub's settlement of `price_date`, plus `basis`. A purchase pays `forward_cost` on top."""
    price_date: date
    is_indicative: bool = False
    """Whether the price is the forward curve's, since the month has no recent quote of its own."""
    basis: float
    spot: SpotPrice | None = None
    """The newest known. No figure rests on it: the month's spot is expected from the forward."""
    spot_cost: float
    surplus_cost: float | None = None
    """None where it is `spot_cost`."""
    forward_cost: float
    discount_rate: float

    # The paper's valuation: from no position, in any amount.
    optimal_quantity: float
    option_value: float
    spot_policy_value: float
    optimal_policy_value: float
    forecast_policy_value: float
    benefit_of_optimization: float

    selling_threshold: float | None
    """From `optimal_quantity` up to here no trade pays. None where selling never does."""
    near_optimal_range: tuple[float, float]
    """The positions that keep 99% of the option value."""
    limits: list[Limit]
    policies: list[PolicyOutcome]
    stresses: list[Stress]
    sensitivities: list[Sensitivity]
    saving_curve: list[tuple[float, float]]
    """Pairs of a position and its expected saving, from no position."""
    change: Change | None
    days: list[Day]

    def outcome(self, policy: PolicyName) -> PolicyOutcome:
        return next(outcome for outcome in self.policies if outcome.policy == policy)

    @property
    def advised(self) -> PolicyOutcome:
        """Where the order leads. The optimal policy also makes a trade that is only offered."""
        return self.outcome("spot" if self.optional_trade_quantity else "optimal")

    @property
    def settlement(self) -> float:
        """At the hub."""
        return self.forward_price - self.basis


class OpenVolume(Record):
    """A month whose contract has expired, and whose demand the position does not match."""

    portfolio: str
    delivery_month: Month
    expiry_date: date
    unit: str
    held_quantity: float
    """For the whole month."""
    first_day: date
    """The first that is still to be delivered."""
    expected_demand: float | None
    """From `first_day` to the month's end. None where it cannot be forecast."""
    open_quantity: float | None
    """That demand, less what the position and any storage deliver then. Negative for a surplus."""
    products: list[str] = Field(default_factory=list)
    """Those in which the portfolio can still trade it."""


class Skipped(Record):
    portfolio: str
    delivery_month: Month
    reason: str


class Failure(Record):
    """A portfolio for which there is no advice tonight."""

    portfolio: str
    reason: str


class PastRecommendation(Record):
    as_of: date
    delivery_month: Month
    optimal_quantity: float
    demand_forecast: float
    held_quantity: float
    forward_price: float
    is_indicative: bool = False


class NearDay(Record):
    flow_date: date
    expected_demand: float
    demand_low: float
    demand_high: float
    held_quantity: float
    ordered_quantity: float


class Week(Record):
    """An hourly month's means for each hour of the week, from Monday at midnight."""

    delivery_month: Month
    expected_demand: list[float]
    demand_low: list[float]
    demand_high: list[float]
    expected_price: list[float]
    held: list[float]
    after: list[float]
    """With the orders that are due or planned."""


class Plan(Record):
    """What lies behind the orders of a portfolio that uses more than one flat month."""

    costs: dict[str, float]
    """By product."""
    unordered: list[Order]
    """Contracts that are due, and in which no trade pays."""
    planned: list[Order]
    """Those that are not due yet, as they now stand, soonest first."""
    limits: list[Limit]
    days: list[NearDay]
    """The coming week, where a product is shorter than a month."""


class Advice(Record):
    """One portfolio's recommendations on one date, nearest month first."""

    as_of: date
    version: str
    simulated: bool
    portfolio: str
    market: str
    unit: str
    currency: str
    settings: dict[str, dict[str, Any]]
    """The `market` and `portfolio` tables as they were configured."""
    recommendations: list[Recommendation]
    """Never empty."""
    skipped: list[Skipped]
    warnings: list[str]
    """Those that are not about one month."""
    estimates: list[Estimate]
    freshness: list[SeriesAge]
    forward_curve: list[CurvePoint]
    past: list[PastRecommendation]
    """What earlier runs said about the same months, oldest first."""
    open_volumes: list[OpenVolume] = Field(default_factory=list)
    orders: list[Order] = Field(default_factory=list)
    """The trades that are due. Empty in a record from before they were listed."""
    plan: Plan | None = None
    week: Week | None = None
    weather: WeatherResponse | None = None
    positions: list[Hedge] = Field(default_factory=list)
    """A month each."""
    strips: list[Hedge] = Field(default_factory=list)
    """The same by quarter, and then by season."""
    risk: Risk | None = None
    mandate: MandateStatus | None = None
    storage: StorageStatus | None = None
    morning: bool = False
    """Given by the morning's run, and kept apart from the night's."""

    @property
    def all_orders(self) -> list[Order]:
        return self.orders + (self.plan.unordered + self.plan.planned if self.plan else [])
