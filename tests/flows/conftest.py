import os
import socket
import sqlite3
import subprocess
import sys
import time
from contextlib import closing

import httpx
import pytest

from fwdproc.flows.local_server import local_server
from tests.conftest import Outcome
from tests.flows.launcher import TIMEOUT_SECONDS, launcher


def isolated(home):
    """This environment without the developer's own Prefect settings."""
    kept = {name: text for name, text in os.environ.items() if "PREFECT_API" not in name}
    return kept | {"PREFECT_HOME": str(home)}


@pytest.fixture(scope="session")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("prefect")


@pytest.fixture(scope="session")
def api(home):
    """A client of one real Prefect server, shared because it is slow to start."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PREFECT_HOME", str(home))
        with (
            local_server(home) as server,
            httpx.Client(base_url=server.api_url, trust_env=False) as client,
        ):
            yield client


@pytest.fixture
def used_home(api, home, tmp_path):
    """For another server, which would spend most of its start on making a database."""
    copy = tmp_path / "prefect"
    copy.mkdir()
    with closing(sqlite3.connect(home / "prefect.db")) as database:
        database.execute("VACUUM INTO ?", [str(copy / "prefect.db")])
    return copy


def client_of(api, home):
    return isolated(home) | {"PREFECT_API_URL": str(api.base_url).rstrip("/")}


@pytest.fixture
def environment(api, tmp_path):
    return client_of(api, tmp_path / "prefect")


@pytest.fixture(scope="session")
def python(api, tmp_path_factory):
    """Run a script in a process of its own, as a client of the shared server."""
    with launcher(client_of(api, tmp_path_factory.mktemp("client"))) as launch:
        yield lambda *command: Outcome(*launch(*command))


@pytest.fixture
def fwdproc(python):
    """Run `fwdproc ...` in a process of its own, after the Python statements in `first`.

    With an `env` it is a new interpreter, which takes seconds longer.
    """

    def run(*arguments, first="", env=None):
        script = f"{first}\nimport sys, fwdproc.cli\nsys.exit(fwdproc.cli.main())"
        command = [script, *map(str, arguments)]
        done = python(*command) if env is None else _new_python(command, env)
        assert "Traceback" not in done.err, done.err
        return done

    return run


def _new_python(command, env):
    options = {"capture_output": True, "text": True, "timeout": TIMEOUT_SECONDS}
    done = subprocess.run([sys.executable, "-c", *command], env=env, **options)
    return Outcome(done.returncode, done.stdout, done.stderr)


def email_table(settings):
    return "[email]\n" + "".join(f"{key} = {value!r}\n" for key, value in settings.items())


def eventually(look, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := look()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.3)
    return found


def flow_run(api, folder):
    """The newest run in a workspace, whose folder names it."""
    query = {"flow_runs": {"name": {"like_": folder.name}}, "sort": "START_TIME_DESC"}
    return api.post("/flow_runs/filter", json=query).json()[0]


def of_run(api, things, run):
    query = {"flow_runs": {"id": {"any_": [run["id"]]}}}
    return api.post(f"/{things}/filter", json=query).json()


@pytest.fixture
def closed_port():
    """Ours for the length of the test, but not listening."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]


@pytest.fixture
def awkward_network(closed_port):
    """Variables that each stop httpx, though a night with no feed needs none of them."""
    return {
        "NO_PROXY": "localhost,fd00::/8",
        "no_proxy": "localhost,fd00::/8",
        "ALL_PROXY": f"socks4://127.0.0.1:{closed_port}",
        "HTTP_PROXY": f"socks5://127.0.0.1:{closed_port}",
        "SSL_CERT_FILE": "/absent.pem",
    }
