import pytest

from fwdproc.ingest.wording import withdraw_command
from fwdproc.web.wording import prose


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("Run `fwdproc ingest` first.", "Press “Load all sources now” under Loads first."),
        (f"Or run: {withdraw_command([2])}", "Or press “Withdraw” beside load 2 under Loads."),
        (
            f"Or run: {withdraw_command([2, *range(5, 65)], '--undo')}",
            "Or press “Put back” beside loads 2, 5 to 64 under Loads.",
        ),
        ("If not, run `fwdproc deals cancel 3`.", "If not, cancel deal 3 under Deals."),
        ("Check `<b>unit` & more.", "Check <code>&lt;b&gt;unit</code> &amp; more."),
    ],
)
def test_a_message_names_buttons_and_no_commands(message, shown):
    assert prose(message) == shown
