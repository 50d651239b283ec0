"""What the results mean, in the words that the terminal, the PDF and the mail all use."""

from fwdproc.reporting.sentences.amounts import a_day, modest, position, scale
from fwdproc.reporting.sentences.backtest import (
    LEADERS,
    added,
    contest,
    day_ahead,
    is_rejected,
    kept,
    luck,
    outcome,
    premium,
    tails,
    tally,
    verdict,
)
from fwdproc.reporting.sentences.changes import (
    bill_change,
    change,
    market_moves,
    moves,
    price_moves,
    trade_change,
)
from fwdproc.reporting.sentences.mandate import (
    cover_after,
    eventful,
    fixed,
    horizon,
    mandate_kept,
    marked,
    risk,
)
from fwdproc.reporting.sentences.month import (
    deadline,
    gain,
    headline,
    leeway,
    limit,
    offer,
    optional,
    order,
    outlay,
    reasons,
    terms,
    worth,
)
from fwdproc.reporting.sentences.night import (
    SEVERITIES,
    agenda,
    attributed,
    by_reason,
    cautions,
    compared,
    dated,
    due,
    gaps,
    has_trade,
    headline_as_dealt,
    holdings,
    leading,
    open_volume,
    plain,
    ranked,
    set_aside,
    settings,
    span,
    still_open,
)
from fwdproc.reporting.sentences.orders import (
    OrderSheet,
    Ticket,
    agenda_of,
    dealt_as,
    dealt_size,
    order_sheet,
)
from fwdproc.reporting.sentences.plan import (
    coming_days,
    degrees,
    indicative,
    left_for_later,
    plan_lines,
    plan_reasons,
    product_name,
    weather,
)
from fwdproc.reporting.sentences.storage import USES, cold_spell, flow, stock, storage_outcome

POLICIES = {
    "optimal": "Optimal",
    "forecast": "Demand forecast",
    "spot": "Spot only",
    "hindsight": "Hindsight",
    "plan": "Plan",
    "forecast_plan": "Forecast plan",
}
BESIDE_A_PLAN = {
    "plan": "Plan",
    "forecast_plan": "Forecast plan",
    "optimal": "Flat month, optimal",
    "forecast": "Flat month, forecast",
    "hindsight": "Flat month, hindsight",
    "spot": "Spot only",
}
"""The policies' names where the plan is the advice, in the order in which they are shown."""

__all__ = [
    "BESIDE_A_PLAN", "LEADERS", "POLICIES", "SEVERITIES", "USES", "OrderSheet", "Ticket", "a_day",
    "added", "agenda", "agenda_of", "attributed", "bill_change", "by_reason", "cautions", "change",
    "cold_spell", "coming_days", "compared", "contest", "cover_after", "dated", "day_ahead",
    "deadline", "dealt_as", "dealt_size", "degrees", "due", "eventful", "fixed", "flow", "gain",
    "gaps", "has_trade", "headline", "headline_as_dealt", "holdings", "horizon", "indicative",
    "is_rejected", "kept", "leading", "leeway", "left_for_later", "limit", "luck", "mandate_kept",
    "marked", "market_moves", "modest", "moves", "offer", "open_volume", "optional", "order",
    "order_sheet", "outcome", "outlay", "plain", "plan_lines", "plan_reasons", "position",
    "premium", "price_moves", "product_name", "ranked", "reasons", "risk", "scale", "set_aside",
    "settings", "span", "still_open", "stock", "storage_outcome", "tails", "tally", "terms",
    "trade_change", "verdict", "weather", "worth",
]  # fmt: skip
