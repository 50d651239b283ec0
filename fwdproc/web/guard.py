"""What every request passes before a screen sees it, and what every reply carries."""

import secrets
from urllib.parse import quote, urlencode

from fastapi import HTTPException, Request
from fastapi.responses import PlainTextResponse, RedirectResponse, Response
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from fwdproc.config.web import PASSWORD_VARIABLE
from fwdproc.web.same_origin import same_origin_only
from fwdproc.web.site import Site

HEADERS = {
    # Charts are data: URLs, and the report's own templates have style attributes.
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; style-src-attr 'unsafe-inline'; "
        "img-src 'self' data:; font-src 'self'; connect-src 'self'; form-action 'self'; "
        "base-uri 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",  # With no-referrer, our own forms would send no Origin.
    "Cache-Control": "no-store",
}
_READING = ("GET", "HEAD")
_PROXY_MARKS = (
    "forwarded", "via", "x-forwarded-for", "x-forwarded-host", "x-forwarded-proto", "x-real-ip",
)  # fmt: skip
_MEGABYTE = 1_000_000
_FORM_MB = 1  # for a form with no file in it


class Guard:
    """ASGI middleware, so that a body is refused before it is read, let alone parsed."""

    def __init__(self, app: ASGIApp, site: Site) -> None:
        self._app, self._site = app, site
        self._checked = same_origin_only(self._admit, site.origins)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        await self._checked(scope, receive, send_with_headers)

    async def _admit(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        request = Request(scope)
        if refusal := self._refusal(request):
            return await refusal(scope, receive, send)
        return await self._app(scope, self._limited(request, receive), send)

    def _refusal(self, request: Request) -> Response | None:
        if _is_from_another_site(request):
            return PlainTextResponse(f"Open {self._site.origins[0]} itself.", 403)
        if self._site.login is None and any(mark in request.headers for mark in _PROXY_MARKS):
            return PlainTextResponse(
                "This page has no login, so it does not answer through a proxy. Set the "
                f"environment variable {PASSWORD_VARIABLE} and web.urls, and start it again.",
                403,
            )
        path = request.scope["path"]
        if self._site.admits(request) or path == "/login" or path.startswith("/static/"):
            return None
        if request.method not in _READING:
            said = self._site.keep_message("You were signed out, so nothing was changed.")
            return RedirectResponse(f"/login?{urlencode({'said': said})}", 303)
        query = request.scope["query_string"].decode("latin-1")
        wanted = quote(path) + (f"?{query}" if query else "")
        return RedirectResponse(f"/login?{urlencode({'then': wanted})}", 303)

    def _limited(self, request: Request, receive: Receive) -> Receive:
        """Counts what arrives, since a body need not announce its length."""
        if has_files(request) and self._site.admits(request):
            megabytes = self._site.access.settings.max_upload_mb
            why = (
                f"That file is too large: the page takes up to {megabytes:g} MB at a time. Nothing "
                "was kept. Zip it or split it, or raise web.max_upload_mb and start the page again."
            )
        else:
            megabytes, why = _FORM_MB, "That form is too large. Nothing was changed."
        length = request.headers.get("content-length", "")
        announced, arrived = int(length) if length.isdecimal() else 0, 0

        async def receive_within_limit() -> Message:
            nonlocal arrived
            if announced <= megabytes * _MEGABYTE:
                message = await receive()
                arrived += len(message.get("body", b""))
                if arrived <= megabytes * _MEGABYTE:
                    return message
            raise HTTPException(413, why)

        return receive_within_limit


async def require_token(request: Request) -> None:
    """Another site can send a form here, but cannot read the token that ours carry.

    No cookie holds it, because every other server on this host could read and write that cookie.
    """
    if request.method in _READING:
        return
    sent = (await request.form()).get("token")
    expected = request.app.state.site.token_for(request)
    if not (isinstance(sent, str) and secrets.compare_digest(ascii(sent), ascii(expected))):
        raise HTTPException(403, "This form is out of date. Nothing was changed. Open it again.")


def has_files(request: Request) -> bool:
    return request.headers.get("content-type", "").lower().startswith("multipart/")


def _is_from_another_site(request: Request) -> bool:
    """Other sites may link to a screen, and no more. Another port of this host is another site."""
    if request.headers.get("sec-fetch-site", "none") in ("same-origin", "none"):
        return False
    return not (request.method in _READING and request.headers.get("sec-fetch-dest") == "document")
