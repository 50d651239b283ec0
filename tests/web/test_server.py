"""Starting and stopping the page. Only loopback is ever bound."""

import os
import re
import signal
import socket
import ssl
import subprocess
import sys

import httpx
import psutil
import pytest
import trustme

from fwdproc.config.web import PASSWORD_VARIABLE, Web
from fwdproc.errors import ConfigError
from fwdproc.web.access import Access
from tests.flows.conftest import eventually
from tests.helpers import MARKET
from tests.web.served import PASSWORD, served


@pytest.fixture
def configured(tmp_path, monkeypatch):
    monkeypatch.delenv(PASSWORD_VARIABLE, raising=False)

    def write(web=""):
        file = tmp_path / "fwdproc.toml"
        file.write_text(f'{MARKET}[portfolios.town]\nmarket = "hub"\n[web]\n{web}')
        return file

    return write


@pytest.fixture
def taken_port():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        yield taken.getsockname()[1]


@pytest.mark.parametrize(
    ("web", "flags", "password", "advice"),
    [
        ("", ["--host", "0.0.0.0"], "", PASSWORD_VARIABLE),
        ("", ["--host", ""], "", PASSWORD_VARIABLE),
        ('host = "::"', [], "", PASSWORD_VARIABLE),
        ('host = "localhost.example"', [], "", PASSWORD_VARIABLE),
        ('urls = ["https://buying.example"]', [], "", PASSWORD_VARIABLE),
        ('host = "0.0.0.0"', [], "short", "12 characters"),
        ('host = "0.0.0.0"', [], PASSWORD, "urls = ["),
        ('urls = ["buying.example"]', [], PASSWORD, "https://"),
        ('urls = ["https://buying.example/gas"]', [], PASSWORD, "nothing after it"),
        ('password = "secret"', [], "", PASSWORD_VARIABLE),
        ('certificate = "absent.pem"', [], "", "absent.pem"),
        ('certificate = "fwdproc.toml"', [], "", "PEM files"),
    ],
)
def test_it_refuses_before_it_listens(cli, configured, monkeypatch, web, flags, password, advice):
    monkeypatch.setattr(socket, "create_server", lambda *_, **__: pytest.fail("it listened"))
    monkeypatch.setenv(PASSWORD_VARIABLE, password)
    done = cli("web", "--config", configured(web), *flags)
    assert (done.status, advice in done.err) == (2, True), done.err


def test_with_a_login_it_may_listen_anywhere_under_its_listed_names(monkeypatch):
    settings = Web(host="0.0.0.0", urls=["HTTPS://Buying.example:443/", "http://[2001:db8::1]:81"])
    monkeypatch.setenv(PASSWORD_VARIABLE, PASSWORD)
    access = Access.granted(settings)
    named = ["https://buying.example", "http://[2001:db8::1]:81"]
    assert access.origins(81) == [*named, "http://127.0.0.1:81", "http://localhost:81"]
    assert access.unencrypted_urls == named[1:]
    assert PASSWORD not in repr(access)
    monkeypatch.delenv(PASSWORD_VARIABLE)
    with pytest.raises(ConfigError):
        Access.granted(settings)
    assert Access.granted(Web(host="::1")).origins(81)[0] == "http://[::1]:81"


def test_a_taken_port_is_named(cli, configured, taken_port):
    done = cli("web", "--config", configured(), "--port", taken_port)
    assert (done.status, f"port {taken_port} is taken" in done.err) == (1, True)


def test_it_serves_https_with_its_own_certificate_until_ctrl_c(configured, tmp_path):
    authority, trusting = trustme.CA(), ssl.create_default_context()
    authority.configure_trust(trusting)
    issued = authority.issue_cert("127.0.0.1")
    issued.cert_chain_pems[0].write_to_path(tmp_path / "certificate.pem")
    issued.private_key_pem.write_to_path(tmp_path / "key.pem")
    config = configured('certificate = "certificate.pem"\nkey = "key.pem"')
    with (
        served(config, password=PASSWORD) as page,
        httpx.Client(base_url=page.url, verify=trusting, trust_env=False) as client,
    ):
        assert page.url.startswith("https://127.0.0.1:")
        form = client.get("/status", follow_redirects=True).text
        token = re.search(r'name="token" value="(.*?)"', form)[1]
        signed_in = client.post("/login", data={"token": token, "password": PASSWORD})
        assert "Secure" in signed_in.headers["set-cookie"]
        assert "There is no store" in client.get("/status").text
        page.send_signal(signal.SIGINT)
        assert page.wait(60) == 0
    assert page.output.endswith("Stopped.\n")


def beside_a_schedule(config):
    """What `serve` does with the page, around a schedule that only echoes what it is told."""
    script = (
        "import sys; from fwdproc.config import load_config\n"
        "from fwdproc.web.server import page_beside\n"
        "with page_beside(load_config(sys.argv[1])): print(input())"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    return subprocess.Popen([sys.executable, "-c", script, config], text=True, **pipes)


def test_a_page_that_cannot_start_leaves_the_schedule_running(configured, taken_port):
    with beside_a_schedule(configured(f"port = {taken_port}")) as schedule:
        assert "is taken" in schedule.stdout.readline()
        assert "goes on without the page" in schedule.stdout.readline()
        assert (schedule.communicate("alive\n")[0], schedule.returncode) == ("alive\n", 0)


def test_a_killed_page_comes_back_and_does_not_outlive_a_killed_schedule(configured):
    with beside_a_schedule(configured()) as schedule:
        try:
            [first] = eventually(psutil.Process(schedule.pid).children)
            os.kill(first.pid, signal.SIGKILL)
            url = next(
                found[0] for line in schedule.stdout if (found := re.search(r"http\S+", line))
            )
            assert httpx.get(f"{url}/reports", trust_env=False, timeout=60).status_code == 200
        finally:
            schedule.kill()
        schedule.stdout.read()  # which ends when the page, its last writer, is gone
    with pytest.raises(httpx.ConnectError):
        httpx.get(url, trust_env=False)
