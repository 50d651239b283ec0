"""The screens put together, and what is shown when one fails."""

from datetime import date
from pathlib import Path

from fastapi import Depends, FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException

from fwdproc.errors import FwdprocError, StoreError
from fwdproc.files import bundled
from fwdproc.web import guard
from fwdproc.web.pages import today
from fwdproc.web.site import Site
from fwdproc.web.visit import Visit

_ROUTERS = (
    today.router,
)  # fmt: skip


def create_app(config_file: Path, as_of: date | None = None) -> FastAPI:
    app = FastAPI(openapi_url=None, dependencies=[Depends(guard.require_token)])
    app.state.site = Site(config_file, as_of)
    app.mount("/static", StaticFiles(directory=bundled("templates/web/static")))
    for router in _ROUTERS:
        app.include_router(router)
    for fault in (FwdprocError, HTTPException, RequestValidationError, Exception):
        app.add_exception_handler(fault, _explain)
    return app


def _explain(request: Request, fault: Exception) -> HTMLResponse:
    match fault:
        case FwdprocError():
            status, why = 503 if isinstance(fault, StoreError) else 400, str(fault)
        case HTTPException(status_code=404, detail="Not Found"):
            status, why = 404, "There is no page at this address."
        case HTTPException():
            status, why = fault.status_code, fault.detail
        case RequestValidationError():
            names = ", ".join(str(each["loc"][-1]) for each in fault.errors())
            status, why = 400, f"Missing or unreadable: {names}. Nothing was changed."
        case _:
            status = 500
            why = "fwdproc met a fault of its own. The terminal that serves this page has details."
    return Visit(request).page("fault.html", status, why=why)
