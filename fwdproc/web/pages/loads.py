"""Every load, withdrawing one and putting it back, and loading all sources now."""

from collections import Counter
from typing import Annotated, Literal

from fastapi import APIRouter, Form, Query, Response

from fwdproc.ingest import IngestReport
from fwdproc.ingest.inspection.questions import KINDS
from fwdproc.operations import loads, undoing
from fwdproc.web.visit import Visiting, address

router = APIRouter()

_PAGE_LENGTH = 25


@router.get("/loads")
def listing(visit: Visiting, page: Annotated[int, Query(ge=1)] = 1) -> Response:
    return _listing(visit, page)


@router.post("/loads")
def load_all(visit: Visiting) -> Response:
    """Not redirected, since there is much to say, and sending it again loads nothing twice."""
    return _listing(visit, 1, loads.load_all(visit.config))


@router.post("/loads/{load_id}")
def withdraw(
    visit: Visiting,
    load_id: str,
    action: Annotated[Literal["withdraw", "undo", "deleted", "all"], Form()],
    page: Annotated[int, Form()] = 1,
) -> Response:
    said = undoing.withdraw(
        visit.config,
        [load_id],
        undo=action == "undo",
        only_deleted=action == "deleted",
        whole_file=action == "all",
    )
    return visit.go(address("/loads", page=page), " ".join(each.fact for each in said).strip())


def _listing(visit: Visiting, page: int, report: IngestReport | None = None) -> Response:
    found = loads.listed(visit.config)[::-1] if visit.config.store.path.exists() else []
    pages = max(-(-len(found) // _PAGE_LENGTH), 1)
    page = min(page, pages)
    return visit.page(
        "loads.html",
        loads=found[(page - 1) * _PAGE_LENGTH : page * _PAGE_LENGTH],
        reloaded={
            file for file, times in Counter(e.entry.place[:2] for e in found).items() if times > 1
        },
        page=page,
        pages=pages,
        report=report,
        kinds=KINDS,
        told=loads.told,
    )
