"""A Prefect server on loopback that lives exactly as long as the process that started it.

Prefect's own temporary server outlives a killed parent and prints on its terminal. This one logs
to a file, and stops when its standard input closes, which happens however the parent ends.
"""

import os
import socket
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import httpx
from filelock import FileLock

from fwdproc.errors import FwdprocError

_HOST, _USUAL_PORT = "127.0.0.1", 4200
_START_SECONDS, _STOP_SECONDS = 180, 10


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
            _stop(server.process)
            raise
    try:
        yield server
    finally:
        _stop(server.process)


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
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(listener.fileno()), str(scheduling)],
            env=os.environ | settings,
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=output,
            pass_fds=[listener.fileno()],
            start_new_session=True,  # Ctrl-C must not take it away before its clients have left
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


def _stop(process: subprocess.Popen[bytes]) -> None:
    try:
        process.communicate(timeout=_STOP_SECONDS)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()


def _serve(listener: socket.socket, scheduling: bool) -> None:
    import uvicorn
    from prefect.server.api.server import create_app

    from fwdproc.flows.same_origin import same_origin_only

    app = same_origin_only(
        create_app(ephemeral=not scheduling, final=True), port=listener.getsockname()[1]
    )
    server = uvicorn.Server(uvicorn.Config(app, log_level="warning", timeout_graceful_shutdown=2))

    def leave_with_parent() -> None:
        os.read(sys.stdin.fileno(), 1)
        server.should_exit = True

    threading.Thread(target=leave_with_parent, daemon=True).start()
    server.run(sockets=[listener])


if __name__ == "__main__":
    _serve(socket.socket(fileno=int(sys.argv[1])), scheduling=sys.argv[2] == "True")
