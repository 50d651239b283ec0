"""What if demand, prices or the mandate were otherwise? It records nothing, so it is a GET."""

from fastapi import APIRouter
from fastapi.responses import HTMLResponse

from fwdproc.config import Portfolio
from fwdproc.config.mandate import Mandate
from fwdproc.recommend.stakes import answers
from fwdproc.reporting.digest import Digest
from fwdproc.reporting.sentences import what_if as say_what_if
from fwdproc.web.board import Question
from fwdproc.web.orders import orders_of
from fwdproc.web.visit import Visit, Visiting
from fwdproc.web.what_if_form import WhatIfForm

router = APIRouter()


@router.get("/what-if")
def what_if(visit: Visiting, portfolio: str | None = None) -> HTMLResponse:
    chosen, *others = visit.config.select(portfolio)
    return _of_book(visit) if others else _of_portfolio(visit, chosen)


def _of_portfolio(visit: Visit, portfolio: Portfolio) -> HTMLResponse:
    form = WhatIfForm(portfolio.mandate or Mandate(), visit.request.query_params)
    supposing, question = form.what_if(), Question(visit.config, visit.as_of)
    real, supposed = visit.site.board.portfolio(question, portfolio), None
    if supposing:
        supposed = visit.site.what_ifs.portfolio(question._replace(what_if=supposing), portfolio)
    return visit.page(
        "what-if.html",
        400 if form.errors else 200,
        portfolio=portfolio,
        form=form,
        what_if=supposing,
        real=real,
        supposed=supposed,
        answer=answers(real, supposed).get(portfolio.name) if supposed else None,
        orders_of=orders_of,
        say_what_if=say_what_if,
    )


def _of_book(visit: Visit) -> HTMLResponse:
    """Mandates differ, so only demand and prices are asked."""
    typed = {name: visit.request.query_params.get(name, "") for name in ("demand", "price")}
    form, question = WhatIfForm(Mandate(), typed), Question(visit.config, visit.as_of)
    if not (supposing := form.what_if()):
        return visit.page("what-if-book.html", 400 if form.errors else 200, form=form, what_if=None)
    work = before = visit.site.board.book(question)
    if before.book.done():
        work = visit.site.what_ifs.book(question._replace(what_if=supposing))
    if work is before or not work.book.done():
        return visit.page("working.html", work=work)
    real, supposed = before.book.result(), work.book.result()
    failures = {each.portfolio: each for each in (*supposed.failures, *real.failures)}
    digest = Digest(real.as_of, real.advices, list(failures.values()))
    return visit.page(
        "what-if-book.html",
        form=form,
        what_if=supposing,
        answers=answers(real, supposed),
        troubles=digest.troubles,
        ranked=digest.ranked,
        say_what_if=say_what_if,
    )
