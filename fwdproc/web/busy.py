"""While another job holds the store, a screen says so and tries again, and does not hang."""

from contextlib import suppress

from fastapi import Request
from fastapi.responses import HTMLResponse

from fwdproc.errors import StoreError
from fwdproc.store.lock import exclusive
from fwdproc.web.guard import has_files
from fwdproc.web.visit import Visit, Visiting

_PATIENCE_SECONDS = 3


class StoreBusyError(Exception):
    """Raised before a screen has done anything, so that the request can safely be made again."""


def wait_for_store(visit: Visiting) -> None:
    store = visit.config.store
    # An upload waits its turn instead, since no page can send a file a second time.
    if has_files(visit.request) or not store.path.exists():
        return
    try:
        # In a folder that cannot be written to, the store is read without its lock.
        with suppress(OSError), exclusive(store.path, min(_PATIENCE_SECONDS, store.wait_seconds)):
            pass
    except StoreError:
        raise StoreBusyError from None


async def say_busy(request: Request, _: Exception) -> HTMLResponse:
    reply = Visit(request).page("busy.html", 503, fields=(await request.form()).multi_items())
    reply.headers["Retry-After"] = str(_PATIENCE_SECONDS)
    if request.method == "GET":
        reply.headers["Refresh"] = "1"
    return reply
