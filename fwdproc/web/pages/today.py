"""Today's orders and position, for the book and for each portfolio."""

from fastapi import APIRouter
from fastapi.responses import HTMLResponse

from fwdproc.recommend.book import Book
from fwdproc.reporting import terminal
from fwdproc.reporting.closing import closing_of
from fwdproc.reporting.digest import Digest
from fwdproc.store.connection import require_store
from fwdproc.web import excerpts
from fwdproc.web.board import Question
from fwdproc.web.orders import orders_of
from fwdproc.web.visit import Visiting

router = APIRouter()


@router.get("/")
def book(visit: Visiting) -> HTMLResponse:
    config = visit.config
    require_store(config.store)
    if len(portfolios := config.select()) == 1:
        return portfolio(visit, portfolios[0].name)
    work = visit.site.board.book(Question(config, visit.as_of))
    if not work.book.done():
        return visit.page("working.html", work=work)
    found = work.book.result()
    digest = Digest(found.as_of, found.advices, found.failures, closing=closing_of(found))
    return visit.page(
        "book.html",
        book=digest,
        positions=excerpts.book_position(digest, config),
        orders=sorted(orders_of(found), key=lambda each: not each.is_due),
        ended=_ended(found),
    )


@router.get("/portfolio")
def portfolio(visit: Visiting, name: str) -> HTMLResponse:
    [chosen] = visit.config.select(name)
    found = visit.site.board.portfolio(Question(visit.config, visit.as_of), chosen)
    advice = next(iter(found.advices), None)
    return visit.page(
        "portfolio.html",
        portfolio=chosen,
        book=found,
        advice=advice,
        orders=next(orders_of(found), None),
        report=excerpts.of_report(advice, visit.config) if advice else {},
        closing_warnings=[text for each in closing_of(found) for text in each.warnings],
        ended=_ended(found),
    )


def _ended(found: Book) -> list[str]:
    return [*map(terminal.ended, found.ended), *map(terminal.open_volume, found.closing)]
