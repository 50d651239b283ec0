"""XOAUTH2, against a token endpoint and a mail server that answer as the providers' do."""

import base64
import json
import logging

import pytest
from aiosmtpd.smtp import SMTP, AuthResult
from pydantic import ValidationError

from fwdproc.config.email import CLIENT_SECRET_VARIABLE, REFRESH_TOKEN_VARIABLE, Email, OAuth
from fwdproc.reporting.mail import send_pending
from tests.reporting.builders import a_config
from tests.servers import web_server

SECRET, REFRESH, TOKEN = "s3cret~/+&", "1//s3cret-refresh", "s3cret.token"
READERS = ["ann@example.com", "cy@example.com"]

pytestmark = pytest.mark.filterwarnings("ignore:Session.login_data:DeprecationWarning")


def granted(token=TOKEN, seconds=3599):
    return 200, json.dumps({"access_token": token, "token_type": "Bearer", "expires_in": seconds})


@pytest.fixture
def endpoint():
    with web_server(lambda _: granted()) as started:
        yield started


@pytest.fixture
def configure(server, endpoint, authority, tmp_path, monkeypatch):
    async def xoauth2(smtp, words):
        given = base64.b64decode(words[1]) if words[1:] else await smtp.challenge_auth("")
        server.logins.append(given)
        if given == f"user=buyer\1auth=Bearer {server.token}\1\1".encode():
            return AuthResult(success=True)
        await smtp.challenge_auth('{"status":"400"}')
        return AuthResult(success=False, handled=False, message=f"535 5.7.8 Not {words[-1]}")

    monkeypatch.setattr(SMTP, "line_length_limit", 12_288)  # RFC 4954, for a challenge's answer
    monkeypatch.setenv(CLIENT_SECRET_VARIABLE, SECRET)
    monkeypatch.setenv(REFRESH_TOKEN_VARIABLE, REFRESH)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    server.auth_XOAUTH2, server.token = xoauth2, TOKEN
    server.start("starttls", auth_required=True)

    def run(provider="microsoft"):
        oauth = {"provider": provider, "client_id": "app", "token_url": f"{endpoint.url}/token"}
        more = {"username": "buyer", "ca_file": str(tmp_path / "ca.pem"), "oauth": oauth}
        return a_config(tmp_path, email=server.settings("starttls", recipients=READERS, **more))

    return run


@pytest.mark.parametrize(
    ("provider", "form"),
    [
        (
            "microsoft",
            {"grant_type": "client_credentials", "scope": "https://outlook.office365.com/.default"},
        ),
        ("google", {"grant_type": "refresh_token", "refresh_token": REFRESH}),
    ],
)
def test_one_token_serves_a_night(configure, endpoint, server, night, advice, provider, form):
    assert night(configure(provider), [advice]).sent == READERS
    [request] = endpoint.requests
    assert request.form == form | {"client_id": "app", "client_secret": SECRET}
    assert server.sessions == [(True, True)] * 2


def test_a_long_token_that_is_about_to_expire(configure, endpoint, server, night, advice):
    server.token = "e" * 2000
    endpoint.answer = lambda _: granted(server.token, seconds=10)
    assert night(configure(), [advice]).sent == READERS
    assert len(endpoint.requests) == 2


def test_a_refused_secret_waits_for_another(configure, endpoint, night, advice, monkeypatch):
    refusal = {
        "error": "invalid_client",
        "error_description": f"AADSTS7000222: {SECRET}\r\nis old.",
    }
    endpoint.answer, config = lambda _: (401, json.dumps(refusal)), configure()
    night(config, [advice])
    assert "invalid_client: AADSTS7000222: *** is old." in send_pending(config).faults[0]
    assert len(endpoint.requests) == 1
    endpoint.answer = lambda _: granted()
    monkeypatch.setenv(CLIENT_SECRET_VARIABLE, "renewed")
    assert send_pending(config).sent == READERS


@pytest.mark.parametrize(
    "answer",
    [
        (503, "<html>Back soon</html>"),
        (400, "<html>A proxy's page</html>"),
        (400, '{"error": "temporarily_unavailable"}'),
        (200, "[]"),
        (200, '{"access_token": 7}'),
        granted("two\r\nlines"),
    ],
)
def test_an_endpoint_out_of_order_is_asked_again(configure, endpoint, night, advice, answer):
    endpoint.answer, config = lambda _: answer, configure()
    assert "gave no token for mail" in night(config, [advice]).faults[0]
    endpoint.answer = lambda _: granted()
    assert send_pending(config).sent == READERS


def test_a_refused_token_is_not_offered_again_and_shows_nowhere(
    configure, server, night, advice, caplog
):
    server.token, config = "another", configure("google")
    with caplog.at_level(logging.DEBUG):
        [fault] = night(config, [advice]).faults
    send_pending(config)
    assert "535 5.7.8 Not ***" in fault
    assert len(server.logins) == 1
    ours = [each.getMessage() for each in caplog.records if each.name != "mail.log"]
    kept = b"".join(each.read_bytes() for each in config.store.path.parent.iterdir())
    assert "s3cret" not in f"{ours}{kept}"


def test_a_missing_secret_is_named(configure, endpoint, night, advice, monkeypatch):
    monkeypatch.delenv(REFRESH_TOKEN_VARIABLE)
    assert f"Set {REFRESH_TOKEN_VARIABLE}" in night(configure("google"), [advice]).faults[0]
    assert endpoint.requests == []


def test_the_providers_own_endpoints():
    assert OAuth(provider="google", client_id="a").endpoint == "https://oauth2.googleapis.com/token"
    assert OAuth(provider="microsoft", client_id="a", tenant="t-1").endpoint == (
        "https://login.microsoftonline.com/t-1/oauth2/v2.0/token"
    )


@pytest.mark.parametrize(
    ("oauth", "more", "said"),
    [
        ({"client_secret": "x"}, {}, CLIENT_SECRET_VARIABLE),
        ({"refresh_token": "x"}, {}, REFRESH_TOKEN_VARIABLE),
        ({"provider": "microsoft"}, {}, "Add tenant"),
        ({"tenant": "t"}, {}, "for Microsoft only"),
        ({"token_url": "http://127.0.0.1.example.com/token"}, {}, "must begin with https"),
        ({}, {"username": None}, "needs the mailbox"),
        ({}, {"security": "none"}, "unencrypted"),
    ],
)
def test_settings_that_cannot_work_are_refused(oauth, more, said):
    usual = {"host": "smtp.example.com", "sender": "a@example.com", "username": "a"}
    with pytest.raises(ValidationError, match=said):
        Email.model_validate(
            usual | more | {"oauth": {"provider": "google", "client_id": "a"} | oauth}
        )
