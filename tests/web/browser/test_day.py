"""A buyer at a real `fwdproc web`, behind its login."""

import re

import pytest
from playwright.sync_api import expect

from fwdproc.config import load_config
from fwdproc.ingest import ingest
from fwdproc.store.lock import exclusive
from tests.helpers import a_workspace
from tests.servers import web_server
from tests.web.browser.tabs import check_screen, chromium, tab_to, watched_tab
from tests.web.conftest import TODAY
from tests.web.served import PASSWORD, served
from tests.web.test_reports import record

# `check_screen` fails on any <u> element, and the tab on any dialog.
MILL = "<u>mill<img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")  # Playwright's event loop must be gone before other tests run.
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory):
    more = "[web]\nmax_upload_mb = 1\n"
    file = a_workspace(tmp_path_factory.mktemp("day"), TODAY, ("town", "mill"), more)
    demand = file.with_name("demand.csv")
    demand.write_text(demand.read_text().replace("mill", MILL))
    file.write_text(file.read_text().replace("portfolios.mill", f'portfolios."{MILL}"'))
    assert not ingest(load_config(file)).faults
    record(file, (1, False))
    with served(file, "--as-of", TODAY, password=PASSWORD) as process:
        process.config = load_config(file)
        yield process


def link(tab, name):
    return tab.get_by_role("link", name=name).first


def button(tab, name):
    return tab.get_by_role("button", name=name).first


def sees(tab, words):
    expect(tab.get_by_role("main")).to_contain_text(words)
    check_screen(tab)


def go_to(tab, screen):
    tab.get_by_role("navigation", name="Screens").get_by_role("link", name=screen).click()


def sign_in(tab, path):
    tab.goto(path)
    tab.get_by_label("Password").fill(PASSWORD)
    button(tab, "Sign in").click()
    button(tab, "Sign out").wait_for()


def test_the_buyer_s_day(browser, server):
    with watched_tab(browser, server.url) as tab:
        tab.goto("/")
        sees(tab, "Sign in")
        tab_to(tab, tab.get_by_label("Password"))
        tab.keyboard.type(f"{PASSWORD}\n")
        sees(tab, "Today's orders")

        ask_what_if_by_keyboard(tab)
        run_a_backtest(tab)
        read_a_past_report(tab)
        go_to(tab, "Status")
        sees(tab, f"{MILL}demand")

        button(tab, "Sign out").click()
        sees(tab, "You are signed out")


def ask_what_if_by_keyboard(tab):
    for name in ("What if", MILL):
        tab_to(tab, link(tab, name))
        tab.keyboard.press("Enter")
        sees(tab, "What if")
    tab_to(tab, tab.get_by_label("Demand changes by"))
    tab.keyboard.type("10\n")
    sees(tab, "Difference")
    expect(tab.get_by_role("status")).to_contain_text(re.compile(r"10%.*\$\d"))


def run_a_backtest(tab):
    go_to(tab, "Backtests")
    sees(tab, "First delivery month")
    tab.get_by_label("Portfolio").select_option(MILL)
    tab.get_by_label("First delivery month").fill("2025-09")
    button(tab, "Run the backtest").dblclick()
    expect(tab.get_by_role("progressbar")).to_have_attribute("max", "3")
    sees(tab, f"Running: {MILL}")
    expect(tab.get_by_role("progressbar")).to_have_js_property("value", 3)
    sees(tab, "Run another")
    with tab.expect_download() as download:
        link(tab, "Download the spreadsheet").click()
    assert download.value.path().read_bytes().startswith(b"PK")


def read_a_past_report(tab):
    go_to(tab, "Reports")
    sees(tab, "Sep 2025 to Nov 2025")
    button(tab, f"Render {MILL} again").click()
    sees(tab, "is back")
    report = tab.request.get(link(tab, MILL).get_attribute("href"))
    assert report.body().startswith(b"%PDF")


def test_a_backtest_is_followed_and_stopped_without_javascript(browser, server):
    with watched_tab(browser, server.url, java_script_enabled=False) as tab:
        sign_in(tab, "/backtests?portfolio=town")
        with exclusive(server.config.store.path, 60):  # so that it cannot finish first
            button(tab, "Run the backtest").click()
            expect(tab.get_by_role("progressbar")).to_be_visible()
            tab.wait_for_event("load")  # by itself
            button(tab, "Stop the backtest").click()
            expect(tab.get_by_role("main")).to_contain_text("was stopped")


def test_a_form_sent_while_the_night_holds_the_store_goes_through_by_itself(browser, server):
    with watched_tab(browser, server.url, refusals=[503]) as tab:
        sign_in(tab, "/reports")
        with exclusive(server.config.store.path, 60):
            button(tab, "Render town again").click()
            expect(tab.get_by_role("main")).to_contain_text("has not been made yet")
        sees(tab, "for town is back")


def test_a_page_on_another_port_cannot_send_a_form_even_with_its_token(browser, server):
    with browser.new_context(base_url=server.url) as context:
        tab = context.new_page()
        sign_in(tab, "/status")
        form = tab.locator("footer form").evaluate("form => form.outerHTML")
        theirs = form.replace('action="', f'action="{server.url}')
        with web_server(lambda _: (200, theirs, {"Content-Type": "text/html"})) as neighbour:
            tab.goto(neighbour.url)
            button(tab, "Sign out").click()
            expect(tab.locator("body")).to_have_text(f"Open {server.url} itself.")
        tab.goto("/status")
        sees(tab, "Schedule")
