"""Signing in and out."""

import math
import re
from typing import Annotated

from fastapi import APIRouter, Form
from fastapi.responses import Response

from fwdproc.reporting.figures import count
from fwdproc.web.login import TooManyGuessesError
from fwdproc.web.visit import Visiting

router = APIRouter()


@router.get("/login")
def ask(visit: Visiting, then: str = "/") -> Response:
    if visit.site.admits(visit.request):
        return visit.go(_on_this_site(then))
    return visit.page("login.html", then=then, error="")


@router.post("/login")
def sign_in(
    visit: Visiting, password: Annotated[str, Form()] = "", then: Annotated[str, Form()] = "/"
) -> Response:
    reply, login = visit.go(_on_this_site(then)), visit.site.login
    if login is None:
        return reply
    try:
        session = login.sign_in(password)
    except TooManyGuessesError as pause:
        wait = count(math.ceil(pause.seconds), "second")
        error = f"There were too many wrong passwords. Try again in {wait}."
        return visit.page("login.html", 429, then=then, error=error)
    if session is None:
        return visit.page("login.html", 403, then=then, error="That is not the password.")
    # Behind a proxy, only the browser's Origin tells that it came by HTTPS.
    address = visit.request.headers.get("origin", str(visit.request.url))
    reply.set_cookie(
        visit.site.cookie,
        session,
        max_age=math.ceil(login.session_seconds),
        secure=address.startswith("https:"),
        httponly=True,
        samesite="lax",  # Strict would ask for the password after every link in an email.
    )
    return reply


@router.post("/logout")
def sign_out(visit: Visiting) -> Response:
    if visit.site.login:
        visit.site.login.sign_out(visit.request.cookies.get(visit.site.cookie, ""))
    reply = visit.go("/login", "You are signed out.")
    reply.delete_cookie(visit.site.cookie)
    return reply


def _on_this_site(path: str) -> str:
    """Browsers take //host for another site, read a backslash as a slash, and drop tabs."""
    return path if re.fullmatch(r"/(?![/\\])[!-~]*", path) else "/"
