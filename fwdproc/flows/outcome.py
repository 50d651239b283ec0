"""How a flow ends: in Prefect's UI, on the terminal, and as an exit status."""

import sys
from collections.abc import Iterable, Sequence
from textwrap import wrap
from typing import Any

from prefect import State, get_run_logger
from prefect.artifacts import create_markdown_artifact
from prefect.states import Completed, Failed

from fwdproc.errors import FwdprocError


def tell(lines: Iterable[str]) -> None:
    text = "\n".join(lines)
    get_run_logger().info(text)
    print(f"{text}\n", end="", flush=True)  # in one piece, since a log may hold both streams


def caution(lines: Iterable[str]) -> None:
    for line in lines:
        get_run_logger().warning(line)
        print(f"{line}\n", end="", file=sys.stderr)


def publish(key: str, title: str, lines: Iterable[str]) -> None:
    # Indented as a code block, so that users' text is never read as Markdown.
    single = (line for text in lines for line in text.splitlines() or [""])
    block = "\n".join(f"    {part}" for line in single for part in _wrapped(line))
    create_markdown_artifact(block, key=key, description=title)


def _wrapped(line: str) -> list[str]:
    is_table_row = "  " in line.strip()
    return [line] if is_table_row else wrap(line, 86, subsequent_indent="    ") or [""]


def conclude(faults: Sequence[str], *, has_results: bool) -> State[Any]:
    caution(faults)
    if not faults:
        return Completed()
    return Failed(name="PartlyFailed" if has_results else "Failed", message="\n".join(faults))


def exit_status(state: Any) -> int:
    """A flow has already told of the faults it concluded with. Any other is raised here."""
    if state.is_completed():
        return 0
    if isinstance(state.data, BaseException):
        raise state.data
    if not state.is_failed():
        raise FwdprocError(f"The run was stopped: {state.message}")
    return 1
