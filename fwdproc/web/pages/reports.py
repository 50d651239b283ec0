"""Past nights, mornings and backtests, and their files."""

import threading
from datetime import date
from pathlib import Path
from typing import Annotated
from urllib.parse import quote

from fastapi import APIRouter, Form, HTTPException
from fastapi.responses import HTMLResponse, RedirectResponse, Response
from pydantic import BeforeValidator

from fwdproc.operations import reports
from fwdproc.reporting import figures
from fwdproc.web.visit import Visiting

router = APIRouter()
downloads = APIRouter()

_OptionalDate = Annotated[date | None, BeforeValidator(lambda typed: typed or None)]
_DAYS_SHOWN = 14
_TYPES = {
    ".pdf": "application/pdf",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
_rendering = threading.Lock()  # Two threads would write one file under the same scratch name.


@router.get("/reports")
def past(visit: Visiting, portfolio: str = "", until: _OptionalDate = None) -> HTMLResponse:
    runs, older = reports.past_runs(visit.config, portfolio or None, until, _DAYS_SHOWN)
    return visit.page(
        "reports.html",
        portfolio=portfolio or None,
        portfolios=[(name, name) for name in visit.config.portfolios],
        until=until,
        runs=runs,
        older=older,
        is_any_gone=not all(all(run.has_pdf.values()) for run in runs),
        backtests=reports.past_backtests(visit.config, portfolio or None),
    )


@router.post("/reports/render")
def render_again(
    visit: Visiting,
    day: Annotated[date, Form()],
    portfolio: Annotated[str, Form()],
    shown: Annotated[str, Form()] = "",
) -> RedirectResponse:
    with _rendering:
        list(reports.render_again(visit.config, day, portfolio))
    said = f"The report of {figures.day(day)} for {portfolio} is back, as it was advised then."
    return visit.go(f"/reports?{shown}", said)


@downloads.get("/reports/night")
def night(
    visit: Visiting, day: date, portfolio: str | None = None, morning: bool = False
) -> Response:
    return _file(reports.run_file(visit.config, day, portfolio, morning=morning), prefix=f"{day}-")


@downloads.get("/reports/backtests/{name}")
def backtest(visit: Visiting, name: str) -> Response:
    return _file(reports.backtest_file(visit.config, name))


def _file(path: Path | None, prefix: str = "") -> Response:
    if path is None:
        raise HTTPException(404, "There is no such report. Reports lists those that there are.")
    headers = {
        "Content-Disposition": f"inline; filename*=utf-8''{quote(prefix + path.name)}",
        # The pages' policy would stop some browsers' own PDF viewers.
        "Content-Security-Policy": "frame-ancestors 'none'",
    }
    # Read at once, since a run may replace the file while a slow browser fetches it.
    return Response(path.read_bytes(), media_type=_TYPES[path.suffix], headers=headers)
