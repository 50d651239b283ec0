"""A buyer at a real `fwdproc web`, behind its login."""

import re

import pytest
from playwright.sync_api import expect

from fwdproc.config import load_config
from fwdproc.ingest import ingest
from fwdproc.store import Reader, open_store
from fwdproc.store.lock import exclusive
from tests.helpers import a_workspace
from tests.servers import web_server
from tests.web.browser.tabs import check_screen, chromium, drop, tab_to, watched_tab
from tests.web.conftest import TODAY
from tests.web.served import PASSWORD, served
from tests.web.test_reports import record

# `check_screen` fails on any <u> element, and the tab on any dialog.
MILL = "<u>mill<img src=x onerror=alert(1)>"
BANK = "'><u>Bank</u><script>alert(1)</script>"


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


def test_the_buyer_s_day(browser, server, tmp_path):
    with watched_tab(browser, server.url) as tab:
        tab.goto("/")
        sees(tab, "Sign in")
        tab_to(tab, tab.get_by_label("Password"))
        tab.keyboard.type(f"{PASSWORD}\n")
        sees(tab, "Today's orders")

        ordered = record_the_order(tab, server.config)
        correct_the_deal(tab, ordered)
        cancel_the_deal_by_keyboard(tab, ordered)
        ask_what_if_by_keyboard(tab)
        load_a_file(tab, tmp_path / "<u>weather.csv")
        undo_the_load(tab, server.config)
        run_a_backtest(tab, server.config)
        read_a_past_report(tab)
        go_to(tab, "Status")
        sees(tab, f"{MILL}demand")

        button(tab, "Sign out").click()
        sees(tab, "You are signed out")


def town_s_order(tab):
    go_to(tab, "Today")
    return tab.locator("section", has=tab.get_by_role("heading", name="town"))


def quantity_in(order):
    expect(order).to_contain_text("Buy")
    return int(re.search(r"Buy ([\d,]+) MMBtu", order.inner_text())[1].replace(",", ""))


def stored(config, kind):
    with open_store(config.store) as db:
        town = config.portfolios["town"]
        return Reader(db, TODAY).history(config.market_of(town), town).table(kind)


def record_the_order(tab, config):
    order = town_s_order(tab)
    ordered = quantity_in(order)
    link(order, "I did this deal").click()
    sees(tab, "Record a deal")
    tab.get_by_label("Price", exact=True).fill("2.52")
    tab.get_by_label("Counterparty").fill(BANK)
    sent = []
    tab.on("request", lambda request: sent.append(request.method))
    with exclusive(config.store.path, 60):  # so that the first click is unanswered at the second
        button(tab, "Record the deal").dblclick(delay=100, no_wait_after=True)
    sees(tab, re.compile("deal 1", re.IGNORECASE))
    assert sent.count("POST") >= 2
    assert stored(config, "trades")[["quantity", "price"]].values.tolist() == [[ordered, 2.52]]
    expect(town_s_order(tab)).to_contain_text(f"Hold the {ordered:,} MMBtu")
    return ordered


def correct_the_deal(tab, ordered):
    go_to(tab, "Deals")
    sees(tab, f"with {BANK}")
    link(tab, "Correct deal 1").click()
    sees(tab, "History")
    tab.get_by_label("Quantity").fill(str(ordered - 700_000))
    button(tab, "Save the correction").click()
    sees(tab, f"Bought {ordered - 700_000:,} MMBtu")
    assert quantity_in(town_s_order(tab)) == pytest.approx(700_000, abs=1000)  # as it is rounded


def cancel_the_deal_by_keyboard(tab, ordered):
    for control, then in (
        (link(tab, "Deals"), "Bought"),
        (link(tab, "Cancel deal 1"), "Cancel deal 1?"),
        (button(tab, "Cancel the deal"), "No deal is held"),
    ):
        tab_to(tab, control)
        tab.keyboard.press("Enter")
        sees(tab, then)
    assert quantity_in(town_s_order(tab)) == ordered


def load_a_file(tab, file):
    days = "".join(f"{day:02}/12/2025,{day}.5,x\n" for day in range(1, 11))
    file.write_text(f"Date,Temperature (°C),{BANK}\n{days}", encoding="utf-8")
    go_to(tab, "Files")
    sees(tab, "Add a file")
    drop(tab, file, tab.get_by_text("Drop a file here"))
    button(tab, "See how it reads").click()
    sees(tab, "to settle before it is loaded")
    tab.get_by_role("radio", name="town").check()
    tab.get_by_role("radio", name="Day, month, year").check()
    button(tab, "Use these answers").click()
    sees(tab, "Ready to load")
    expect(tab.get_by_role("row", name="Wed 10 Dec 2025")).to_contain_text("10.5")
    expect(tab.get_by_role("main").get_by_role("img")).to_be_visible()
    tab.get_by_role("button", name="Load", exact=True).click()
    sees(tab, "Loaded")


def undo_the_load(tab, config):
    assert stored(config, "weather")["temperature"].tolist() == [d + 0.5 for d in range(1, 11)]
    go_to(tab, "Loads")
    button(tab, "Withdraw load 4").click()
    sees(tab, "Put back load 4")
    assert stored(config, "weather").empty


def ask_what_if_by_keyboard(tab):
    for name in ("What if", MILL):
        tab_to(tab, link(tab, name))
        tab.keyboard.press("Enter")
        sees(tab, "What if")
    tab_to(tab, tab.get_by_label("Demand changes by"))
    tab.keyboard.type("10\n")
    sees(tab, "Difference")
    expect(tab.get_by_role("status")).to_contain_text(re.compile(r"10%.*\$\d"))


def run_a_backtest(tab, config):
    go_to(tab, "Backtests")
    sees(tab, "First delivery month")
    tab.get_by_label("Portfolio").select_option(MILL)
    tab.get_by_label("First delivery month").fill("2025-09")
    with exclusive(config.store.path, 60):  # so that it cannot finish unseen
        button(tab, "Run the backtest").dblclick()
        sees(tab, f"Running: {MILL}")
        # Two months pass too fast to be caught, so the replies are made to say that they have.
        tab.route(
            "/backtests/progress",
            lambda route: route.fulfill(json=route.fetch().json() | {"replayed": 2}),
        )
        expect(tab.get_by_role("progressbar")).to_have_js_property("position", 2 / 3)
        tab.unroute_all(behavior="wait")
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


def test_a_file_that_is_too_large_gets_a_page_that_says_so(browser, server, tmp_path):
    (tmp_path / "large.csv").write_bytes(bytes(30_000_000))  # more than the sockets would buffer
    with watched_tab(browser, server.url, refusals=[413]) as tab:
        sign_in(tab, "/files")
        tab.get_by_label("Drop a file here").set_input_files(tmp_path / "large.csv")
        button(tab, "See how it reads").click()
        sees(tab, "That file is too large")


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
