"""The screens put together, and what is shown when one fails."""

from datetime import date
from pathlib import Path

from fastapi import Depends, FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse, Response
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException

from fwdproc.config.web import Web
from fwdproc.errors import FwdprocError, NoStoreError, StoreError
from fwdproc.files import bundled
from fwdproc.reporting import typeface
from fwdproc.web import busy, guard
from fwdproc.web.access import USUAL_PORT, Access
from fwdproc.web.pages import backtests, deals, files, loads, login, reports, status, today, what_if
from fwdproc.web.site import Site
from fwdproc.web.visit import Visit

_ROUTERS = (
    today.router,
    deals.router,
    what_if.router,
    files.router,
    loads.router,
    reports.router,
    status.router,
)  # fmt: skip
_ROUTERS_WITHOUT_STORE = (backtests.router, login.router, reports.downloads)


def create_app(
    config_file: Path,
    as_of: date | None = None,
    *,
    access: Access | None = None,
    port: int = USUAL_PORT,
) -> FastAPI:
    """Without `access`, it answers on loopback alone, and to anyone there."""
    app = FastAPI(openapi_url=None, dependencies=[Depends(guard.require_token)])
    app.state.site = Site(config_file, as_of, access or Access(Web()), port)
    app.add_middleware(guard.Guard, site=app.state.site)
    app.add_api_route("/static/font.ttf", _font)
    app.mount("/static", StaticFiles(directory=bundled("templates/web/static")))
    for router in _ROUTERS:
        app.include_router(router, dependencies=[Depends(busy.wait_for_store)])
    for router in _ROUTERS_WITHOUT_STORE:
        app.include_router(router)
    app.add_exception_handler(busy.StoreBusyError, busy.say_busy)
    app.add_exception_handler(NoStoreError, _welcome)
    for fault in (FwdprocError, HTTPException, RequestValidationError, Exception):
        app.add_exception_handler(fault, _explain)
    return app


def _font() -> Response:
    kept = {"Cache-Control": "max-age=86400"}
    return Response(typeface.variable(), media_type="font/ttf", headers=kept)


def _welcome(request: Request, _: Exception) -> HTMLResponse:
    return Visit(request).page("welcome.html")


def _explain(request: Request, fault: Exception) -> HTMLResponse:
    match fault:
        case FwdprocError():
            code, why = 503 if isinstance(fault, StoreError) else 400, str(fault)
        case HTTPException(status_code=404, detail="Not Found"):
            code, why = 404, "There is no page at this address."
        case HTTPException():
            code, why = fault.status_code, fault.detail
        case RequestValidationError():
            names = ", ".join(str(each["loc"][-1]) for each in fault.errors())
            code, why = 400, f"Missing or unreadable: {names}. Nothing was changed."
        case _:
            code = 500
            why = "fwdproc met a fault of its own. The terminal that serves this page has details."
    reply = Visit(request).page("fault.html", code, why=why)
    reply.headers.update(guard.HEADERS)  # The reply to a fault of our own skips all middleware.
    return reply
