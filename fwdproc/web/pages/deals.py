"""The deals that are held, and the forms that record, correct, cancel and settle one."""

from datetime import date
from typing import Annotated, Literal

from fastapi import APIRouter, Form, HTTPException, Query, Response

from fwdproc.ingest.cells.stamps import FIRST_YEAR, LAST_YEAR
from fwdproc.ingest.quality.recorded import question
from fwdproc.market.contracts import Contract, Profile
from fwdproc.operations.deals import listing, recording, wording
from fwdproc.operations.deals.receipts import Receipt, told
from fwdproc.operations.deals.recording import StaleError, UnconfirmedError
from fwdproc.operations.deals.tickets import TicketError
from fwdproc.web.deal_form import DealForm
from fwdproc.web.visit import Visiting, address

router = APIRouter()

Filled = Annotated[DealForm, Form()]

_PAGE_LENGTH = 50
_WORDS = {"wording": wording, "question": question, "told": told}


@router.get("/deals")
def held(
    visit: Visiting,
    portfolio: str = "",
    everything: Annotated[bool, Query(alias="all")] = False,
    page: Annotated[int, Query(ge=1)] = 1,
) -> Response:
    found = listing.list_deals(visit.config, visit.as_of, portfolio or None, everything=everything)
    pages = max(-(-len(found.lines) // _PAGE_LENGTH), 1)
    page = min(page, pages)
    return visit.page(
        "deals.html",
        listing=found,
        lines=found.lines[(page - 1) * _PAGE_LENGTH : page * _PAGE_LENGTH],
        portfolio=portfolio or None,
        everything=everything,
        page=page,
        pages=pages,
        **_WORDS,
    )


@router.get("/deals/new")
def blank(
    visit: Visiting,
    portfolio: str = "",
    delivery_start: date | None = None,
    delivery_end: date | None = None,
    profile: Profile = "base",
    quantity: str = "",
    price: str = "",
) -> Response:
    names = [each.name for each in visit.config.select(portfolio or None)]
    contract = None
    if delivery_start and delivery_end:
        if not date(FIRST_YEAR, 1, 1) <= delivery_start <= delivery_end <= date(LAST_YEAR, 12, 31):
            raise HTTPException(400, "This link's days of delivery make no sense.")
        contract = Contract(delivery_start, delivery_end, profile)
    name = names[0] if len(names) == 1 else ""
    return _new(
        visit, DealForm.for_order(visit.config, visit.as_of, name, contract, quantity, price)
    )


@router.post("/deals/new")
def record(visit: Visiting, form: Filled) -> Response:
    try:
        receipt = recording.record(
            visit.config, form.ticket, confirmed=form.confirmed, form_key=form.key or None
        )
    except (TicketError, UnconfirmedError) as refusal:
        return _new(visit, form, refusal)
    said = _said(visit, receipt)
    if form.mid and form.price.strip() == form.mid and receipt.deal.version == 1:
        said += " Its price is still the mid: correct it under Deals if you dealt at another."
    return visit.go(address("/portfolio", name=receipt.deal.portfolio), said)


@router.post("/deals/move")
def move(
    visit: Visiting, old_name: Annotated[str, Form()], new_name: Annotated[str, Form()]
) -> Response:
    return visit.go("/deals", recording.move(visit.config, old_name, new_name))


@router.get("/deals/{number}")
def one(visit: Visiting, number: int) -> Response:
    return _one(visit, number)


@router.post("/deals/{number}")
def correct(visit: Visiting, number: int, form: Filled) -> Response:
    versions = listing.versions_of(visit.config, number)
    try:
        if not 1 <= form.version <= len(versions):
            raise StaleError(f"Deal {number} is not as this form had it. Nothing was changed.")
        old = versions[form.version - 1]
        receipt = recording.correct(visit.config, old, form.ticket, confirmed=form.confirmed)
    except (TicketError, UnconfirmedError) as refusal:
        return _one(visit, number, form, refusal)
    except StaleError as stale:
        return _one(visit, number, refusal=stale)
    return visit.go("/deals", _said(visit, receipt))


@router.get("/deals/{number}/cancel")
def ask_to_cancel(visit: Visiting, number: int) -> Response:
    deal = listing.versions_of(visit.config, number)[-1]
    match = listing.match_of(visit.config, deal)
    return visit.page("deal-cancel.html", deal=deal, match=match, **_WORDS)


@router.post("/deals/{number}/cancel")
def cancel(visit: Visiting, number: int, version: Annotated[int, Form(ge=1)]) -> Response:
    try:
        receipt = recording.cancel(visit.config, number, version=version)
    except StaleError as stale:
        return _one(visit, number, refusal=stale)
    return visit.go("/deals", _said(visit, receipt))


@router.post("/deals/{number}/settle")
def settle(
    visit: Visiting,
    number: int,
    answer: Annotated[Literal["same", "separate"], Form()],
    seen: Annotated[str, Form()],
) -> Response:
    try:
        receipt = recording.settle(visit.config, number, is_same=answer == "same", seen=seen)
    except StaleError as stale:  # Most often a double click, whose first half did the work.
        return visit.go("/deals", str(stale))
    return visit.go("/deals", _said(visit, receipt))


def _new(visit: Visiting, form: DealForm, refusal: Exception | None = None) -> Response:
    return visit.page("deal-new.html", 400 if refusal else 200, **_filled(visit, form, refusal))


def _one(
    visit: Visiting, number: int, form: DealForm | None = None, refusal: Exception | None = None
) -> Response:
    versions = listing.versions_of(visit.config, number)
    deal, is_stale = versions[-1], isinstance(refusal, StaleError)
    return visit.page(
        "deal.html",
        409 if is_stale else 400 if refusal else 200,
        deal=deal,
        versions=versions,
        match=listing.match_of(visit.config, deal),
        stale=[str(refusal)] * is_stale,
        **_filled(visit, form or DealForm.for_correction(visit.config, deal), refusal),
        **_WORDS,
    )


def _filled(visit: Visiting, form: DealForm, refusal: Exception | None) -> dict[str, object]:
    return {
        "typed": form,
        "market": listing.market_of(visit.config, form.portfolio),
        "errors": {refusal.field: refusal.problem} if isinstance(refusal, TicketError) else {},
        "doubts": refusal.doubts if isinstance(refusal, UnconfirmedError) else [],
    }


def _said(visit: Visiting, receipt: Receipt) -> str:
    lines = list(receipt.lines)
    if receipt.question:
        lines.append("A blotter leaves it in doubt: settle that under Deals.")
    if receipt.deal.terms.trade_date > visit.as_of:
        lines.append(f"This page is held at {visit.as_of}, so its advice does not count it.")
    return " ".join(lines).replace("`", '"')
