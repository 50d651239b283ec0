"""Closing a server to web pages other than its own.

A browser lets any page call loopback. It names that page in `Origin`, or, where the page's own
domain was pointed at loopback, in `Host`. CORS settings would stop neither that nor a websocket.
"""

from collections.abc import Sequence
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.websockets import WebSocketClose

from fwdproc.config.web import origin


def loopback_origins(port: int, scheme: str = "http") -> list[str]:
    return [origin(scheme, name, port) for name in ("127.0.0.1", "localhost")]


def same_origin_only(app: ASGIApp, origins: Sequence[str]) -> ASGIApp:
    """`origins` are the server's own addresses. A stranger is pointed to the first."""
    hosts = {name for each in origins for name in _host_headers(each)}
    forbidden = PlainTextResponse(f"Open {origins[0]} itself.", status_code=403)

    def is_own(headers: Headers) -> bool:
        is_named = headers.get("host", "").lower() in hosts
        return is_named and all(each in origins for each in headers.getlist("origin"))

    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan" or is_own(Headers(scope=scope)):
            await app(scope, receive, send)
        elif scope["type"] == "websocket":
            await WebSocketClose()(scope, receive, send)
        else:
            await forbidden(scope, receive, send)

    return guarded


def _host_headers(address: str) -> list[str]:
    """A client may spell out the port that an origin leaves unsaid."""
    url = urlsplit(address)
    usual = 443 if url.scheme == "https" else 80
    return [url.netloc] if url.port else [url.netloc, f"{url.netloc}:{usual}"]
