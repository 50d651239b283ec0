"""A real browser, pointed only at our own server on loopback."""

import os
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

_PHONE = {"width": 390, "height": 844}
_PATIENCE_MS = 120_000  # The machine may be running the rest of the suite.
_QUIET = (
    "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
    "--disable-component-update", "--disable-sync", "--no-proxy-server",
)  # fmt: skip


@contextmanager
def chromium():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up("the page's tests need chromium on PATH. On Debian: sudo apt-get install chromium")
    expect.set_options(timeout=_PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=_QUIET)


@contextmanager
def watched_tab(browser, url, refusals=(), **options):
    """A phone's tab, which fails its test on any error, dialog, or request to another origin.

    `refusals` are the statuses that the test means to provoke, which the console reports too.
    """
    faults = []

    def on_console(message):
        is_meant = any(f"status of {status} " in message.text for status in refusals)
        if message.type in ("error", "warning") and not is_meant:
            faults.append(f"{tab.url}: {message.text}")

    def on_request(request):
        if not request.url.startswith((f"{url}/", "data:")):
            faults.append(f"a request left for {request.url}")

    with browser.new_context(base_url=url, viewport=_PHONE, **options) as context:
        context.set_default_timeout(_PATIENCE_MS)
        context.on("request", on_request)
        tab = context.new_page()
        tab.on("console", on_console)
        tab.on("pageerror", lambda error: faults.append(str(error)))
        tab.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        yield tab
    assert faults == []


def check_screen(tab):
    """What must hold of every screen, whatever is on it."""
    tab.wait_for_load_state()
    found = tab.evaluate(
        """() => ({
            overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
            headings: document.querySelectorAll("h1").length,
            unlabelled: [...document.querySelectorAll("input:not([type=hidden]), select, textarea")]
                .filter(field => !field.labels.length && !field.ariaLabel).map(field => field.name),
            brokenImages: [...document.images].filter(img => !img.naturalWidth || !img.alt).length,
            injected: document.querySelectorAll("u").length,
        })"""
    )
    sound = {"overflow": 0, "headings": 1, "unlabelled": [], "brokenImages": 0, "injected": 0}
    assert found == sound, tab.url


def tab_to(tab, target):
    """Reach a link, field or button with the Tab key alone."""
    target.wait_for()
    for _ in range(100):
        if target.evaluate("element => element === document.activeElement"):
            return
        tab.keyboard.press("Tab")
    pytest.fail(f"the keyboard cannot reach {target}")


def drop(tab, file, target):
    """As from the desktop, which Playwright has no call for."""
    box, devtools = target.bounding_box(), tab.context.new_cdp_session(tab)
    middle = {"x": box["x"] + box["width"] / 2, "y": box["y"] + box["height"] / 2}
    dragged = {"items": [], "files": [str(file)], "dragOperationsMask": 1}
    for step in ("dragEnter", "dragOver", "drop"):
        devtools.send("Input.dispatchDragEvent", {"type": step, "data": dragged, **middle})
