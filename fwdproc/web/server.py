"""The page on uvicorn: in this process for `fwdproc web`, and in a child for `fwdproc serve`."""

import errno
import os
import signal
import socket
import ssl
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path

import uvicorn

from fwdproc.config import Config, load_config
from fwdproc.config.web import Web
from fwdproc.errors import ConfigError, FwdprocError
from fwdproc.operations import tether
from fwdproc.web.access import USUAL_PORT, Access

_FINISH_SECONDS = 5  # for requests under way, within what a tether allows
_RESTART_SECONDS = 5


def serve_page(
    config: Config, as_of: date | None = None, *, host: str | None = None, port: int | None = None
) -> None:
    """Returns after SIGINT or SIGTERM. `host` and `port` stand in for the configuration's."""
    given = {"host": host, "port": port}
    settings = config.web.model_copy(update={k: v for k, v in given.items() if v is not None})
    access = Access.granted(settings)
    _check_certificate(settings)
    with _listener(settings) as listener:
        from fwdproc.web.app import create_app  # slow, so only once nothing stands in its way

        port = listener.getsockname()[1]
        options = uvicorn.Config(
            create_app(config.file, as_of, access=access, port=port),
            ssl_certfile=settings.certificate,
            ssl_keyfile=settings.key,
            ws="none",
            proxy_headers=False,
            server_header=False,
            log_level="warning",
            timeout_graceful_shutdown=_FINISH_SECONDS,
        )
        server = uvicorn.Server(options)
        # Uvicorn would end by raising the signal again, as though it had been killed.
        for stop in (signal.SIGINT, signal.SIGTERM):
            signal.signal(stop, lambda *_: setattr(server, "should_exit", True))
        for url in access.unencrypted_urls:
            _warn(f"Warning: at {url} the password and the orders travel unencrypted.")
        print(f"The page is at {access.origins(port)[0]} until you press Ctrl-C.", flush=True)
        server.run(sockets=[listener])


@contextmanager
def page_beside(config: Config) -> Iterator[None]:
    """Serve the page for the length of the block, which nothing that befalls the page can end."""
    leaving, starting = threading.Event(), threading.Lock()
    page = None

    def keep() -> None:
        nonlocal page
        while True:
            with starting:
                if leaving.is_set():
                    return None
                page = tether.start(__name__, config.file)
            was_killed = page.wait() < 0
            if leaving.is_set():
                return None
            tether.stop(page)
            if not was_killed:  # It has said why, and would say the same again.
                return _warn("The schedule goes on without the page. `fwdproc web` starts it.")
            _warn("The page was killed, and is started again. The schedule goes on.")
            leaving.wait(_RESTART_SECONDS)

    threading.Thread(target=keep, daemon=True).start()
    try:
        yield
    finally:
        with starting:
            leaving.set()
        if page:
            tether.stop(page)


def _listener(settings: Web) -> socket.socket:
    host, port = settings.host, USUAL_PORT if settings.port is None else settings.port
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family)
    except OSError as fault:
        if fault.errno == errno.EACCES:
            why = f"this user may not open port {port}. Choose one above 1023"
        elif fault.errno != errno.EADDRINUSE:
            why = f'"{host}" is not an address of this machine. Correct --host or web.host'
        elif settings.port is not None or settings.urls:  # Others count on that very port.
            why = (
                f"port {port} is taken, perhaps by a page that is already running. Stop that, or "
                "choose another with web.port or `fwdproc web --port`"
            )
        else:
            _warn(f"Port {port} is taken, so the page uses another.")
            return socket.create_server((host, 0), family=family)
    raise FwdprocError(f"The page was not started: {why}.")


def _check_certificate(settings: Web) -> None:
    if settings.certificate is None:
        return
    try:
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(settings.certificate, settings.key, password="")
    except OSError as fault:
        files = " and ".join(str(each) for each in (settings.certificate, settings.key) if each)
        raise ConfigError(
            f"The page was not started: {files} cannot be used for HTTPS ({fault.strerror}). "
            "web.certificate and web.key must be a matching pair of PEM files, with no passphrase."
        ) from None


def _warn(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


if __name__ == "__main__":
    tether.when_released(lambda: os.kill(os.getpid(), signal.SIGTERM))
    try:
        serve_page(load_config(Path(sys.argv[1])))
    except FwdprocError as why:
        sys.exit(str(why))
