"""What the results mean, in the words that the terminal, the PDF and the mail all use."""

from fwdproc.reporting.sentences.backtest import contest, luck, outcome, premium, tally, verdict
from fwdproc.reporting.sentences.month import (
    a_day,
    change,
    deadline,
    gain,
    headline,
    leeway,
    limit,
    modest,
    outlay,
    position,
    reasons,
    scale,
    terms,
    worth,
)
from fwdproc.reporting.sentences.night import (
    agenda,
    attributed,
    by_reason,
    cautions,
    due,
    gaps,
    holdings,
    leading,
    settings,
    span,
)

POLICIES = {
    "optimal": "Optimal",
    "forecast": "Demand forecast",
    "spot": "Spot only",
    "hindsight": "Hindsight",
}

__all__ = [
    "POLICIES", "a_day", "agenda", "attributed", "by_reason", "cautions", "change", "contest",
    "deadline", "due", "gain", "gaps", "headline", "holdings", "leading", "leeway", "limit", "luck",
    "modest", "outcome", "outlay", "position", "premium", "reasons", "scale", "settings", "span",
    "tally", "terms", "verdict", "worth",
]  # fmt: skip
