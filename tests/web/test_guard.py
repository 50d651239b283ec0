"""What other sites, strangers and oversized requests are told. No socket is opened here."""

import re
from contextlib import contextmanager

import pytest
from starlette.testclient import TestClient

from fwdproc.config.web import Web
from fwdproc.web.access import Access
from fwdproc.web.app import create_app
from fwdproc.web.login import Login, TooManyGuessesError
from tests.web.conftest import TODAY, Page
from tests.web.served import PASSWORD

OWN = "http://127.0.0.1:8400"
PUBLIC = "https://buying.example"
FORM = "/backtests/stop"


@contextmanager
def opened(site, url=OWN, password=None, port=8400, **settings):
    app = create_app(site.config, TODAY, access=Access(Web(**settings), password), port=port)
    with TestClient(app, base_url=url, raise_server_exceptions=False) as client:
        yield Page(site.config, client)


def sign_in(page, password=PASSWORD, **fields):
    token = re.search(r'name="token" value="(.*?)"', page.get("/login").text)[1]
    form = {"token": token, "password": password, **fields}
    return page.client.post("/login", data=form, follow_redirects=False)


def addresses(page, method):
    """Every route of the app, so that a new screen is covered without being listed."""
    paths = page.client.app.openapi()["paths"]
    return [re.sub(r"\{.*?\}", "1", path) for path, methods in paths.items() if method in methods]


@pytest.mark.parametrize(
    ("headers", "reading", "changing"),
    [
        ({"Origin": OWN, "Sec-Fetch-Site": "same-origin"}, 200, 303),
        ({"Host": "localhost:8400", "Origin": "http://localhost:8400"}, 200, 303),
        ({"Host": "other.example:8400"}, 403, 403),
        ({"Host": "127.0.0.1:8401"}, 403, 403),
        ({"Origin": "https://other.example"}, 403, 403),
        ({"Origin": "http://127.0.0.1:8401"}, 403, 403),
        ({"Origin": "null"}, 403, 403),
        ({"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}, 200, 403),
        ({"Sec-Fetch-Site": "same-site", "Sec-Fetch-Dest": "document"}, 200, 403),
        ({"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "iframe"}, 403, 403),
        ({"Sec-Fetch-Site": "same-site", "Sec-Fetch-Dest": "image"}, 403, 403),
        ({"X-Forwarded-For": "192.0.2.7"}, 403, 403),
    ],
)
def test_another_site_may_link_here_and_no_more(site, headers, reading, changing):
    site.client.headers.update(headers)
    site.client.follow_redirects = False
    assert site.get("/reports").status_code == reading
    assert site.post(FORM, job="1").status_code == changing


def test_no_form_is_taken_without_this_page_s_token(site):
    with opened(site) as other:
        tokens = [{}, {"token": "é"}, {"token": other.client.app.state.site.token}]
    forms = addresses(site, "post")
    assert FORM in forms
    for path in forms:
        assert [site.client.post(path, data=each).status_code for each in tokens] == [403] * 3, path


def test_no_get_changes_the_workspace(site):
    def contents():
        files = (file for file in site.config.parent.rglob("*") if file.is_file())
        return {file: content for file in files if (content := file.read_bytes())}  # not locks

    before = contents()
    for path in addresses(site, "get"):
        assert site.get(path).status_code < 500, path
    assert contents() == before


def test_every_reply_forbids_framing_sniffing_caching_and_foreign_code(site):
    with opened(site) as page:
        page.client.app.get("/fault")(lambda: 1 / 0)
        paths = ("/reports", "/static/page.css", "/docs", "/redoc", "/openapi.json", "/fault")
        replies = [*map(page.get, paths), page.client.get("/", headers={"Host": "other.example"})]
    assert [reply.status_code for reply in replies] == [200, 200, 404, 404, 404, 500, 403]
    for reply in replies:
        policy = reply.headers["content-security-policy"].split("; ")
        assert {"default-src 'none'", "script-src 'self'", "frame-ancestors 'none'"} <= set(policy)
        assert reply.headers["x-content-type-options"] == "nosniff"
        assert reply.headers["cache-control"] == "no-store"


def test_a_body_is_limited_whether_or_not_it_tells_its_length(site):
    with opened(site, max_upload_mb=2) as page:
        within, beyond = (
            page.post(FORM, files={"file": ("a.csv", bytes(size))}, job="1")
            for size in (1_990_000, 2_000_001)
        )
        start = b'--b\r\nContent-Disposition: form-data; name="file"; filename="a.csv"\r\n\r\n'
        streamed = page.client.post(
            FORM,
            content=iter([start, bytes(2_000_001)]),
            headers={"Content-Type": "multipart/form-data; boundary=b"},
        )
        typed = page.post(FORM, job="1" * 1_000_001)
    assert "content-length" not in streamed.request.headers
    assert [each.status_code for each in (within, beyond, streamed, typed)] == [200, 413, 413, 413]
    assert all("takes up to 2 MB" in page.words(each) for each in (beyond, streamed))


def test_everything_is_behind_the_login(site):
    with opened(site, password=PASSWORD) as page:
        replies = [page.get(path) for path in addresses(page, "get") if "/static/" not in path]
        replies += [page.post(path) for path in addresses(page, "post") if path != "/login"]
        assert {reply.url.path for reply in replies} == {"/login"}
        assert not any(page.client.app.state.site.token in reply.text for reply in replies)
        assert "nothing was changed" in page.words(replies[-1])
        assert page.get("/static/%2e%2e/base.html").status_code == 404
        assert page.post("/login", files={"file": bytes(1_000_001)}).status_code == 413


def test_signing_in_leads_on_and_signing_out_ends_the_session(site):
    with opened(site, password=PASSWORD) as page:
        then = page.get("/reports", portfolio="a & b").url.params["then"]
        wrong = sign_in(page, "wrong é")
        assert (wrong.status_code, "not the password" in wrong.text) == (403, True)
        right = sign_in(page, then=then)
        assert right.headers["location"] == "/reports?portfolio=a+%26+b"
        assert {"HttpOnly", "SameSite=lax"} <= set(right.headers["set-cookie"].split("; "))
        assert "Sign out" in page.get("/reports").text

        copied = dict(page.client.cookies)
        with opened(site, "http://127.0.0.1:8401", PASSWORD, port=8401) as neighbour:
            neighbour.client.cookies.update(copied)
            sign_in(neighbour)
            assert len(dict(neighbour.client.cookies)) == 2  # Neither replaces the other.
        assert "You are signed out" in page.post("/logout").text
        page.client.cookies.update(copied)
        assert page.get("/reports").url.path == "/login"


def test_signing_in_never_leads_to_another_site(site):
    with opened(site, password=PASSWORD) as page:
        for then in ("https://other.example", "//other.example", "/\\other.example", "/\t/other"):
            page.client.cookies.clear()
            assert sign_in(page, then=then).headers["location"] == "/"


def test_behind_a_proxy_it_answers_to_its_listed_names_with_a_secure_cookie(site):
    with opened(site, "http://buying.example", PASSWORD, urls=[f"{PUBLIC}:443/"]) as page:
        page.client.headers.update({"Origin": PUBLIC, "X-Forwarded-For": "192.0.2.7"})
        assert "Secure" in sign_in(page).headers["set-cookie"]
        for stranger in ({"Host": "other.example"}, {"Origin": "http://buying.example"}):
            assert page.client.get("/login", headers=stranger).status_code == 403


def test_guessing_slows_to_one_a_minute_and_sessions_expire():
    now, pauses = 0, []
    login = Login(PASSWORD, session_hours=2, clock=lambda: now)
    early = login.sign_in(PASSWORD)
    assert [login.sign_in("wrong") for _ in range(4)] == [None] * 4
    for _ in range(7):
        assert login.sign_in("wrong") is None
        with pytest.raises(TooManyGuessesError) as refused:
            login.sign_in(PASSWORD)
        pauses.append(refused.value.seconds)
        now += refused.value.seconds
    assert pauses == [2, 4, 8, 16, 32, 60, 60]
    late = login.sign_in(PASSWORD)
    assert [login.is_open(each) for each in (early, late, "")] == [True, True, False]
    now = 7200
    assert [login.is_open(each) for each in (early, late)] == [False, True]
