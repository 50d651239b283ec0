"""Dropping in a file, seeing how it reads, settling its doubts and loading it."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Annotated
from urllib.parse import urlencode

from fastapi import APIRouter, Depends, Form, Request, Response
from starlette.datastructures import FormData, UploadFile

from fwdproc.ingest.inspection.questions import KINDS, role_words
from fwdproc.ingest.inspection.trial import Answers
from fwdproc.operations import loads
from fwdproc.operations.intake import loading, uploads
from fwdproc.operations.intake.preview import preview
from fwdproc.web.upload import Shown
from fwdproc.web.visit import Visiting

router = APIRouter()

_TYPED = "typed."
"""Begins the name of the box in which an answer that is not on offer is typed."""


async def _form(request: Request) -> FormData:
    return await request.form()


Sent = Annotated[FormData, Depends(_form)]


@router.get("/files")
def sources(visit: Visiting) -> Response:
    return _sources(visit)


@router.post("/files")
def receive(visit: Visiting, form: Sent) -> Response:
    file = form.get("file")
    if not (isinstance(file, UploadFile) and file.filename):
        return _sources(visit, "Choose a file first.")
    return visit.go(f"/files/{uploads.keep(visit.config, file.filename, file.file).key}")


@router.post("/files/remove")
def remove(
    visit: Visiting, location: Annotated[str, Form()], reading: Annotated[str, Form()]
) -> Response:
    return visit.go("/files", loads.remove_source(visit.config, location, reading))


@router.get("/files/{key}")
def show(visit: Visiting, key: str) -> Response:
    upload = uploads.find(visit.config, key)
    if outcome := upload.outcome:
        return visit.go("/files", outcome)
    found = preview(visit.config.file, upload, _answers(visit.request.query_params.multi_items()))
    return visit.page(
        "preview.html",
        key=key,
        preview=found,
        parts=list(map(Shown, found.parts)),
        typed=_TYPED,
        kinds=KINDS,
        role_words=role_words,
        told=loads.told,
    )


@router.post("/files/{key}")
def answer(visit: Visiting, key: str, form: Sent) -> Response:
    """The answers go into the address, so that Back undoes one and a reload keeps them."""
    upload, answers = uploads.find(visit.config, key), _answers(form.multi_items())
    again = f"/files/{key}?{urlencode(answers, doseq=True)}"
    if "seal" not in form:
        return visit.go(again)
    if outcome := loading.load(visit.config, upload, answers, str(form["seal"])):
        return visit.go("/files", outcome)
    return visit.go(
        again,
        "Nothing was loaded, since an answer or the workspace has changed. Look again.",
    )


@router.post("/files/{key}/discard")
def discard(visit: Visiting, key: str) -> Response:
    with loads.in_turn(visit.config):
        for upload in uploads.waiting(visit.config):
            if upload.key == key:
                upload.discard()
    return visit.go("/files", "The file is no longer waiting.")


def _sources(visit: Visiting, error: str = "") -> Response:
    return visit.page(
        "files.html",
        400 if error else 200,
        error=error,
        waiting=uploads.waiting(visit.config),
        kept_hours=uploads.KEPT_HOURS,
        sources=loads.sources(visit.config),
        kinds=KINDS,
    )


def _answers(fields: Iterable[tuple[str, object]]) -> Answers:
    """What is typed beside a list of options stands in place of the one that is ticked."""
    ticked, typed = defaultdict(list), {}
    for name, value in fields:
        if name in ("token", "seal", "said") or not (isinstance(value, str) and value.strip()):
            continue
        if name.startswith(_TYPED):
            typed[name.removeprefix(_TYPED)] = [value.strip()]
        else:
            ticked[name].append(value)
    return ticked | typed
