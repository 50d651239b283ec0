"""A real SMTP server on loopback, and a workspace that mails through it."""

import asyncio
import socket
import ssl
from email import message_from_bytes, policy

import pytest
import trustme
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from fwdproc.reporting.mail import queue_night, send_pending
from tests.reporting.builders import TONIGHT, a_config


class Server:
    def __init__(self, authority):
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = probe.getsockname()[1]
        self.authority, self.controller = authority, None
        self.messages, self.sessions, self.refused = [], [], {}
        self.on_message = lambda: None
        self.logins, self.asked_for = [], []
        self.login_refusal, self.last_reply, self.delay = None, "250 OK", 0

    def start(self, security="none", password=None, certified_as="127.0.0.1", **options):
        tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        self.authority.issue_cert(certified_as).configure_cert(tls)
        options |= {"tls": {"ssl_context": tls}, "starttls": {"tls_context": tls}}.get(security, {})
        if password is not None:
            self.password = password
            options["auth_require_tls"] = security == "starttls"
            options["authenticator"] = self.check_password
        self.controller = Controller(
            self, "127.0.0.1", self.port, server_hostname="test", **options
        )
        self.controller.start()
        return self

    def check_password(self, *given):
        self.logins.append(given[-1].password.decode())
        is_known = tuple(given[-1]) == (b"buyer", self.password.encode())
        refusal = None if is_known else self.login_refusal
        return AuthResult(success=is_known, handled=False, message=refusal)

    def stop(self):
        if self.controller:
            self.controller.stop()
        self.controller = None

    def settings(self, security="none", **more):
        usual = {"host": "127.0.0.1", "port": self.port, "sender": "desk@example.com"}
        return usual | {"security": security, "timeout_seconds": 5} | more

    def to(self, address):
        return [message for to, message in self.messages if to == [address]]

    @property
    def subjects(self):
        return [message["Subject"] for _, message in self.messages]

    async def handle_RCPT(self, server, session, envelope, address, options):  # noqa: N802
        self.asked_for.append(address)
        if address in self.refused:
            return self.refused[address]
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        self.on_message()
        message = message_from_bytes(envelope.content, policy=policy.default)
        self.messages.append((envelope.rcpt_tos, message))
        is_encrypted = server.transport.get_extra_info("ssl_object") is not None
        self.sessions.append((is_encrypted, bool(session.authenticated)))
        await asyncio.sleep(self.delay)
        if self.last_reply is None:
            server.transport.abort()
        return self.last_reply or "250 OK"


@pytest.fixture(scope="session")
def authority():
    return trustme.CA()


@pytest.fixture
def server(authority):
    """Not yet started."""
    server = Server(authority)
    yield server
    server.stop()


@pytest.fixture
def config(tmp_path, server):
    return a_config(tmp_path, email=server.settings(recipients=["boss@example.com"]))


@pytest.fixture
def night(tmp_path):
    """Mail a night's results as the flow does. Each portfolio's PDF is a token that names it."""

    def run(config, advices, failures=(), faults=(), as_of=TONIGHT, morning=False):
        pdfs = {each.portfolio: tmp_path / f"{n}.pdf" for n, each in enumerate(advices)}
        for name, path in pdfs.items():
            path.write_bytes(f"%PDF of {name}".encode())
        queue_night(config, as_of, advices, pdfs, failures, faults, morning=morning)
        return send_pending(config)

    return run
