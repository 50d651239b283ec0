"""Messages are written for a terminal. On the page they name its buttons instead of commands."""

import re

from markupsafe import Markup

from fwdproc.reporting import templating

_BUTTONS = {
    None: "Withdraw",
    "undo": "Put back",
    "all": "Withdraw every load of this file",
    "deleted": "Withdraw only rows deleted from it",
}
_WITHDRAW = re.compile(r"run: fwdproc withdraw (\d+(?:[ -]\d+)*)(?: --(undo|all|deleted))?")
_INGEST = r"[`\"]?fwdproc ingest[`\"]?"
_PRESS = "ress “Load all sources now” under Loads"
_ON_THE_PAGE = {
    f"Run {_INGEST}": f"P{_PRESS}",
    f"(run|see) {_INGEST}": f"p{_PRESS}",
    f"with {_INGEST}": "under Files",
    "run: fwdproc status": "open Status",
    "See `?fwdproc deals`?(?=[.])": "See Deals",
    r"(?<=under Deals), or run .*": ".",
    r"(run )?`fwdproc deals cancel (\d+)`": r"cancel deal \2 under Deals",
    r"run `fwdproc deals correct (\d+) --price PRICE`": r"correct deal \1 under Deals",
}
_SETTING = re.compile("`([^`]+)`")


def prose(message: str) -> Markup:
    message = _WITHDRAW.sub(_button, message)
    for command, words in _ON_THE_PAGE.items():
        message = re.sub(command, words, message)
    return Markup(_SETTING.sub(r"<code>\1</code>", str(templating.prose(message))))


def _button(command: re.Match[str]) -> str:
    numbers = command[1].replace(" ", ", ").replace("-", " to ")
    loads = "load" if numbers.isdecimal() else "loads"
    return f"press “{_BUTTONS[command[2]]}” beside {loads} {numbers} under Loads."
