"""A Prefect server on loopback that lives exactly as long as the process that started it.

Prefect's own temporary server outlives a killed parent and prints on its terminal. This one is
tethered, and logs to a file.
"""

import os
import socket
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import httpx
from filelock import FileLock

from fwdproc.errors import FwdprocError
from fwdproc.operations import tether

_HOST, _USUAL_PORT = "127.0.0.1", 4200
_START_SECONDS = 180


@dataclass(frozen=True)
class LocalServer:
    url: str
    log: Path
    process: subprocess.Popen[bytes]

    @property
    def api_url(self) -> str:
        return f"{self.url}/api"


@contextmanager
def local_server(
    home: Path,
    *,
    scheduling: bool = False,
    port: int | None = None,
    meanwhile: Callable[[LocalServer], None] = lambda _: None,
) -> Iterator[LocalServer]:
    """Only a `scheduling` server has the UI and its services. `meanwhile` runs as it starts."""
    home.mkdir(parents=True, exist_ok=True)
    # Two servers that both find a new database would both migrate it.
    starting = FileLock(home / "fwdproc-server.lock")
    with starting:
        server = _launch(home, scheduling, port)
        try:
            meanwhile(server)
            _await_health(server)
        except BaseException:
            tether.stop(server.process)
            raise
    try:
        yield server
    finally:
        tether.stop(server.process)


def _launch(home: Path, scheduling: bool, port: int | None) -> LocalServer:
    log = home / ("fwdproc-serve.log" if scheduling else "fwdproc-run.log")
    with _listener(port, prefer_usual=scheduling) as listener, log.open("wb") as output:
        url = f"http://{_HOST}:{listener.getsockname()[1]}"
        settings = {
            "PREFECT_API_URL": f"{url}/api",
            "PREFECT_SERVER_UI_ENABLED": str(scheduling),
            "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": str(scheduling),  # only the UI offers them
            "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home / "ui"),
            "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
            "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "1",
            "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "WARNING",
        }
        process = tether.start(
            __name__,
            listener.fileno(),
            scheduling,
            env=os.environ | settings,
            stdout=output,
            stderr=output,
            pass_fds=[listener.fileno()],
        )
    return LocalServer(url, log, process)


def _listener(port: int | None, prefer_usual: bool) -> socket.socket:
    if port is None and prefer_usual:
        with suppress(OSError):
            return socket.create_server((_HOST, _USUAL_PORT))
    try:
        return socket.create_server((_HOST, port or 0))
    except OSError as fault:
        raise FwdprocError(
            f"Port {port} cannot be used: {os.strerror(fault.errno or 0)}. Choose another --port."
        ) from None


def _await_health(server: LocalServer) -> None:
    """The port is already listening, so one request waits until the server answers or dies."""
    try:
        health = httpx.get(f"{server.api_url}/health", timeout=_START_SECONDS, trust_env=False)
        health.raise_for_status()
    except httpx.HTTPError:
        raise FwdprocError(
            f"Prefect's local server did not start. Its log is {server.log}. Check that its folder "
            "has free space, or set PREFECT_HOME to another."
        ) from None


def _serve(listener: socket.socket, scheduling: bool) -> None:
    import uvicorn
    from prefect.server.api.server import create_app

    from fwdproc.web.same_origin import loopback_origins, same_origin_only

    origins = loopback_origins(listener.getsockname()[1])
    app = same_origin_only(create_app(ephemeral=not scheduling, final=True), origins)
    server = uvicorn.Server(uvicorn.Config(app, log_level="warning", timeout_graceful_shutdown=2))
    tether.when_released(lambda: setattr(server, "should_exit", True))
    server.run(sockets=[listener])


if __name__ == "__main__":
    _serve(socket.socket(fileno=int(sys.argv[1])), scheduling=sys.argv[2] == "True")
