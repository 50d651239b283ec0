"""Today's orders and position, for the book and for each portfolio."""

from fastapi import APIRouter
from fastapi.responses import HTMLResponse

from fwdproc.web.visit import Visiting

router = APIRouter()


@router.get("/")
def book(visit: Visiting) -> HTMLResponse:
    return visit.page("book.html", portfolios=visit.config.select())
