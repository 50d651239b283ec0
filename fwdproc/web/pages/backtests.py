"""Starting a backtest, following it, and its result."""

from typing import Annotated

from fastapi import APIRouter, Form
from fastapi.responses import RedirectResponse, Response

from fwdproc.backtest.book import months_between
from fwdproc.errors import ConfigError
from fwdproc.market.months import Month
from fwdproc.operations.backtesting import Progress, suggested_months
from fwdproc.web.busy import wait_for_store
from fwdproc.web.visit import Visit, Visiting

router = APIRouter()

_Field = Annotated[str, Form()]


@router.get("/backtests")
def backtests(visit: Visiting, portfolio: str = "") -> Response:
    latest = visit.site.backtester.latest
    if latest and latest.state == "running":
        return visit.page("backtest-running.html", backtest=latest, words=_words(latest))
    if latest and not portfolio:
        return _form(visit, latest.portfolio or "", str(latest.first_month), str(latest.last_month))
    wait_for_store(visit)
    first, last = suggested_months(visit.config, visit.as_of, portfolio or None)
    return _form(visit, portfolio, str(first), str(last))


@router.post("/backtests")
def start(
    visit: Visiting, portfolio: _Field = "", first: _Field = "", last: _Field = ""
) -> Response:
    errors = {}
    for name, text in (("first", first), ("last", last)):
        try:
            if Month.parse(text.strip()) >= Month.of(visit.as_of):
                errors[name] = "That month is not over yet. Choose an earlier one."
        except ValueError as fault:
            errors[name] = f"{fault}."
    if not errors:
        try:
            months = months_between(first.strip(), last.strip())
        except ConfigError as fault:
            errors["first"] = str(fault)
    if errors:
        return _form(visit, portfolio, first, last, **errors)
    if visit.site.backtester.start(visit.config, months, portfolio or None):
        return visit.go("/backtests")
    return visit.go("/backtests", "Yours was not started, because this one is still running.")


@router.post("/backtests/stop")
def stop(visit: Visiting, job: _Field) -> RedirectResponse:
    visit.site.backtester.stop(job)
    return visit.go("/backtests")


@router.get("/backtests/progress")
def progress(visit: Visiting) -> dict[str, object]:
    latest = visit.site.backtester.latest
    if latest is None or latest.state != "running":
        return {"running": None}
    return {"running": latest.job, "replayed": latest.replayed, "words": _words(latest)}


def _form(visit: Visit, portfolio: str, first: str, last: str, /, **errors: str) -> Response:
    return visit.page(
        "backtests.html",
        400 if errors else 200,
        backtest=None if errors else visit.site.backtester.latest,
        portfolio=portfolio,
        portfolios=[(name, name) for name in visit.config.portfolios],
        first=first,
        last=last,
        errors=errors,
    )


def _words(backtest: Progress) -> str:
    if backtest.replayed == 0:
        return "Reading the data and calibrating prices."
    if backtest.replayed < backtest.total:
        return f"Replayed {backtest.replayed:,} of {backtest.total:,} months."
    return "Scoring the months and writing the report."
