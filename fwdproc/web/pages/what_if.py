"""What if demand, prices or the mandate were otherwise? It records nothing, so it is a GET."""

from fastapi import APIRouter
from fastapi.responses import HTMLResponse

from fwdproc.config.mandate import Mandate
from fwdproc.recommend.book import recommend_book
from fwdproc.recommend.stakes import answers
from fwdproc.reporting.sentences import what_if as say_what_if
from fwdproc.web.orders import orders_of
from fwdproc.web.visit import Visiting
from fwdproc.web.what_if_form import WhatIfForm

router = APIRouter()


@router.get("/what-if")
def what_if(visit: Visiting, portfolio: str | None = None) -> HTMLResponse:
    config, as_of = visit.config, visit.as_of
    chosen, *others = config.select(portfolio)
    if others:
        return visit.page("what-if-choice.html")
    form = WhatIfForm(chosen.mandate or Mandate(), visit.request.query_params)
    supposing = form.what_if()
    real = visit.site.board.portfolio(config, as_of, chosen)
    supposed = recommend_book(config, as_of, [chosen], supposing) if supposing else None
    return visit.page(
        "what-if.html",
        400 if form.errors else 200,
        portfolio=chosen,
        form=form,
        what_if=supposing,
        real=real,
        supposed=supposed,
        answer=answers(real, supposed).get(chosen.name) if supposed else None,
        orders_of=orders_of,
        say_what_if=say_what_if,
    )
