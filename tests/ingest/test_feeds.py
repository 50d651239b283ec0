import json
import logging
import os
import socket
import ssl
import threading
from contextlib import ExitStack

import pytest
import trustme

from fwdproc.config.operations import StoreSettings
from fwdproc.ingest import limits
from fwdproc.ingest.feeds import download, eia
from fwdproc.store import open_store
from tests.ingest.builders import daily, source
from tests.servers import SocksHandler, web_server

KEY = "s3cret/key+0123"


@pytest.fixture
def serve(monkeypatch):
    """Start a loopback server whose `answer` gives a status, a body and perhaps headers."""
    monkeypatch.setattr(download, "PAUSES", (0, 0))
    monkeypatch.setattr(eia, "PAUSE", 0)
    for name in [name for name in os.environ if "_PROX" in name.upper()]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("EIA_API_KEY", KEY)
    with ExitStack() as stack:
        yield lambda *given, **named: stack.enter_context(web_server(*given, **named))


def test_a_url_is_fetched_again_only_when_it_has_changed(workspace, serve):
    versions = ['"1"']

    def answer(request):
        if request.headers["If-None-Match"] == versions[-1]:
            return 304, ""
        return 200, daily([len(versions)]), {"ETag": versions[-1]}

    server = serve(answer)
    workspace.configure(source("demand", url=f"{server.url}/use"))
    assert len(workspace.ingest().loaded) == 1
    assert workspace.ingest().skipped == 1
    assert server.requests[-1].headers["If-None-Match"] == '"1"'
    versions.append('"2"')
    workspace.ingest()
    assert workspace.rows("demand") == [("2024-01-01", 2)]


def test_a_download_is_dated_by_the_name_the_server_gives_it(workspace, serve):
    names = iter(["f_2023-12-30.csv", "f_2023-12-31.csv"])
    server = serve(
        lambda _: (
            200,
            daily([5]),
            {"Content-Disposition": f'attachment; filename="../{next(names)}"'},
        )
    )
    workspace.configure(source("forecast", url=server.url))
    workspace.ingest()
    workspace.ingest()
    assert [row[0] for row in workspace.rows("forecast")] == ["2023-12-30", "2023-12-31"]


def test_the_store_is_free_during_a_download(workspace, serve):
    def answer(_):
        settings = StoreSettings(path=workspace.folder / "data/fwdproc.duckdb", wait_seconds=0.0)
        with open_store(settings, write=True):
            return 200, daily([5])

    workspace.configure(source("demand", url=serve(answer).url))
    assert [workspace.ingest().faults for _ in range(2)] == [[], []]


def test_a_passing_fault_is_tried_again(workspace, serve):
    answers = iter([(503, ""), (200, daily([5])[:-3], {"Content-Length": 99}), (200, daily([5]))])
    workspace.configure(source("demand", url=serve(lambda _: next(answers)).url))
    assert workspace.ingest().faults == []
    assert workspace.rows("demand") == [("2024-01-01", 5)]


@pytest.mark.parametrize(
    ("answer", "tries", "message"),
    [
        ((500, ""), 3, "500 Internal Server Error, 3 times over"),
        ((404, ""), 1, "Check `url`"),
        ((200, "<html>Please log in</html>"), 1, "web page"),
        ((200, "", {"Content-Length": limits.FILE_BYTES + 1}), 1, "too large"),
        ((302, "", {"Location": "/again"}), 6, "redirects without end"),
    ],
)
def test_a_failing_feed_is_given_up_and_the_rest_load(workspace, serve, answer, tries, message):
    server = serve(lambda _: answer)
    workspace.configure(source("spot", url=server.url), source("demand", "d.csv"))
    workspace.write("d.csv", daily([5]))
    report = workspace.ingest()
    assert message in report.faults[0]
    assert (len(server.requests), len(report.loaded)) == (tries, 1)


def test_a_silent_server_times_out(workspace, serve):
    released = threading.Event()
    server = serve(lambda _: released.wait(10) and (200, daily([5])))
    workspace.configure(source("demand", url=server.url, timeout_seconds=0.05))
    assert "timed out after 0.05 s" in workspace.ingest().faults[0]
    released.set()


@pytest.mark.parametrize("status", [200, 403])
@pytest.mark.parametrize(
    "path", ["/d?token=${EIA_API_KEY}", "/${EIA_API_KEY}/d", "/d?api_key=s3cret"]
)
def test_keys_reach_neither_logs_nor_the_store(workspace, serve, cli, caplog, path, status):
    def answer(request):
        return status, daily([5]) if status == 200 else f"{'x' * 60} {request.path} is not allowed"

    server = serve(answer)
    workspace.configure(source("demand", url=server.url + path), source("spot", "s.csv"))
    workspace.write("s.csv", daily([3], header="flow_date,price"))
    with caplog.at_level(logging.DEBUG):
        outcome = cli("ingest", "--config", workspace.file)
    assert outcome.status == (status != 200)
    assert "s3cret" in server.requests[0].path
    versions = cli("export", "demand", "--all-versions", "--config", workspace.file).out
    assert "s3c" not in outcome.out + outcome.err + caplog.text + versions
    assert b"s3cret" not in workspace.store_bytes


def test_a_key_is_not_carried_to_another_server(workspace, serve):
    other = serve(lambda _: (200, daily([5])))
    first = serve(lambda _: (302, "", {"Location": other.url}))
    workspace.configure(source("demand", url=first.url, headers={"X-Key": "${EIA_API_KEY}"}))
    assert workspace.ingest().faults == []
    assert [each.requests[0].headers["X-Key"] for each in (first, other)] == [KEY, None]


@pytest.mark.parametrize(
    ("asked", "pauses"),
    [
        ("7", [7]),
        ("Mon, 01 Jan 2001 00:00:45 GMT", [45]),
        ("Mon Jan  1 00:01:30 2001", [90]),
        ("Sun, 31 Dec 2000 23:00:00 GMT", [0]),
        ("soon", [0]),
        ("Mon, 01 Jan 2001 01:00:00 GMT", []),
    ],
)
def test_retry_after_is_honoured_by_the_servers_clock(workspace, serve, monkeypatch, asked, pauses):
    slept, headers = [], {"Retry-After": asked, "Date": "Mon, 01 Jan 2001 00:00:00 GMT"}
    monkeypatch.setattr(download.time, "sleep", slept.append)
    answers = iter([(429, "", headers), (200, daily([5]))])
    workspace.configure(source("demand", url=serve(lambda _: next(answers)).url))
    faults = workspace.ingest().faults
    assert slept == pauses
    assert faults == [] if pauses else "left alone for 60 minutes" in faults[0]


class TestRoutes:
    """The proxies answer for the feed themselves, so its name is never looked up."""

    @pytest.fixture(autouse=True)
    def feed(self, workspace, serve, monkeypatch):
        monkeypatch.setenv("NO_PROXY", "localhost,fd00::/8")
        workspace.configure(source("demand", url="http://feed.invalid/d.csv"))

    def test_an_http_proxy(self, workspace, serve, monkeypatch):
        proxy = serve(lambda _: (200, daily([5])))
        monkeypatch.setenv("HTTP_PROXY", proxy.url)
        monkeypatch.setenv("SSL_CERT_FILE", "/absent.pem")
        assert workspace.ingest().faults == []
        assert proxy.requests[0].path == "http://feed.invalid/d.csv"

    def test_a_socks_proxy(self, workspace, serve, monkeypatch):
        proxy = serve(lambda _: (200, daily([5])), SocksHandler)
        monkeypatch.setenv("ALL_PROXY", proxy.url.replace("http", "socks5"))
        assert workspace.ingest().faults == []
        assert proxy.requests[0].destination == "feed.invalid"

    @pytest.mark.parametrize("scheme", ["http", "socks5", "socks4"])
    def test_a_proxy_that_fails_is_named_without_its_password(self, workspace, monkeypatch, scheme):
        with socket.socket() as closed:
            closed.bind(("127.0.0.1", 0))
            address = f"{scheme}://me:s3cret@127.0.0.1:{closed.getsockname()[1]}"
            monkeypatch.setenv("ALL_PROXY", address)
            [fault] = workspace.ingest().faults
        assert "ALL_PROXY" in fault
        assert "s3cret" not in fault

    def test_ssl_cert_file_is_used_and_named(self, workspace, serve, monkeypatch, tmp_path):
        authority, tls = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        authority.issue_cert("127.0.0.1").configure_cert(tls)
        workspace.configure(source("demand", url=serve(lambda _: (200, daily([5])), tls=tls).url))
        monkeypatch.setenv("SSL_CERT_FILE", str(file := tmp_path / "ca.pem"))
        assert f"SSL_CERT_FILE names {file}, which cannot be used" in workspace.ingest().faults[0]
        trustme.CA().cert_pem.write_to_path(file)
        assert "Only the authorities in SSL_CERT_FILE" in workspace.ingest().faults[0]
        authority.cert_pem.write_to_path(file)
        assert workspace.ingest().faults == []


class TestEia:
    """Against a server that behaves as EIA's documentation says."""

    @pytest.fixture
    def server(self, serve, workspace):
        def answer(request):
            query = request.query
            if query.get("api_key") != [KEY]:
                return 403, json.dumps(
                    {"error": {"code": "API_KEY_INVALID", "message": request.path[-30:]}}
                )
            assert (query["frequency"], query["sort[0][column]"]) == (["daily"], ["period"])
            rows = [
                {"period": day, "series": name, "value": value, "units": "$/MMBTU"}
                for (day, name), value in sorted(server.prices.items())
                if name in query["facets[series][]"] and day >= query.get("start", [""])[0]
            ]
            page = rows[int(query["offset"][0]) : server.stops_at][:3]
            return 200, json.dumps({"response": {"total": str(len(rows)), "data": page}})

        server = serve(answer)
        days = ("2023-11-01", "2024-01-29", "2024-01-30")
        server.prices = {
            (day, f"RNGC{n}"): f"{n}.{d}25" for d, day in enumerate(days) for n in (1, 2)
        }
        server.prices["2024-01-31", "RNGC1"] = None
        server.stops_at = None
        workspace.configure(source("futures", url=server.url, eia_series=["RNGC1", "RNGC2"]))
        return server

    def test_every_page_is_read_and_rolled(self, workspace, server):
        assert workspace.ingest().faults == []
        assert [each.query["offset"] for each in server.requests] == [["0"], ["3"], ["6"]]
        assert workspace.rows("futures")[2:] == [
            ("2024-01-29", "2024-02", 1.125),
            ("2024-01-29", "2024-03", 2.125),
            ("2024-01-30", "2024-03", 1.225),
            ("2024-01-30", "2024-04", 2.225),
        ]

    def test_a_later_night_asks_only_for_recent_days_and_takes_revisions(self, workspace, server):
        workspace.ingest()
        server.prices |= {("2024-01-30", "RNGC1"): 1.5, ("2024-01-31", "RNGC1"): 1.6}
        [loaded] = workspace.ingest().loaded
        assert server.requests[-1].query["start"] == ["2024-01-02"]
        assert (loaded.tally.added, loaded.tally.corrected, loaded.tally.withdrawn) == (1, 1, 0)
        assert len(workspace.rows("futures")) == 7

    def test_a_reply_that_stops_short_loads_nothing(self, workspace, server):
        server.stops_at = 4
        report = workspace.ingest()
        assert "sent 4 of 7 rows" in report.faults[0]
        assert report.loaded == []

    def test_a_wrong_key_an_absent_key_and_a_wrong_series(self, workspace, server, monkeypatch):
        workspace.configure(source("spot", url=server.url, eia_series="RNGWHDD"))
        assert "no daily series RNGWHDD" in workspace.ingest().faults[0]
        monkeypatch.setenv("EIA_API_KEY", "wrong")
        assert "API_KEY_INVALID" in workspace.ingest().faults[0]
        monkeypatch.delenv("EIA_API_KEY")
        assert "EIA_API_KEY is not set" in workspace.ingest().faults[0]
        assert len(server.requests) == 2

    @pytest.mark.parametrize(
        "more",
        [{"headers": {"X-Api-Key": "${OWN_KEY}"}}, {"url": "/?api_key=${OWN_KEY}"}],
        ids=["header", "url"],
    )
    def test_a_key_under_another_name_is_sent_once(self, workspace, server, monkeypatch, more):
        monkeypatch.delenv("EIA_API_KEY")
        monkeypatch.setenv("OWN_KEY", KEY)
        more = more | {"url": server.url + more.get("url", "")}
        workspace.configure(source("futures", eia_series="RNGC1", **more))
        assert workspace.ingest().faults == []

    @pytest.mark.parametrize("status", [200, 400, 500])
    def test_the_key_shows_nowhere(self, workspace, server, cli, caplog, status):
        usual = server.answer

        def answer(request):
            """EIA repeats the request in its reply."""
            echo = {"request": {"params": {"api_key": request.query["api_key"][0]}}}
            return status, json.dumps(echo | json.loads(usual(request)[1]))

        server.answer = answer
        with caplog.at_level(logging.DEBUG):
            outcome = cli("ingest", "--config", workspace.file)
        assert outcome.status == (status != 200)
        kept = workspace.store_bytes if status == 200 else b""
        assert "s3c" not in f"{outcome.out}{outcome.err}{caplog.text}"
        assert b"s3cret" not in kept

    def test_futures_are_not_loaded_as_spot(self, workspace, server):
        workspace.configure(source("spot", url=server.url, eia_series="RNGC1"))
        assert "`kind`" in workspace.ingest().faults[0]
