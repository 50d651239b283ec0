"""Whether anything needs a person, as `fwdproc status` says it."""

from fastapi import APIRouter
from fastapi.responses import HTMLResponse

from fwdproc.operations import health
from fwdproc.web.visit import Visiting

router = APIRouter()


@router.get("/status")
def status(visit: Visiting) -> HTMLResponse:
    found = health.check(visit.config, visit.as_of)
    return visit.page(
        "status.html",
        health=found,
        tables=health.listings(found),
        next_night=health.next_served_night(visit.config),
    )
