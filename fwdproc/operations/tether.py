"""Child processes that never outlive their parent.

A child watches its standard input, which closes however the parent ends, even by a kill.
"""

import os
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import Any

_STOP_SECONDS = 10


def start(module: str, *arguments: object, **options: Any) -> subprocess.Popen[bytes]:
    """Run a module of ours. `options` are `Popen`'s."""
    return subprocess.Popen(
        [sys.executable, "-P", "-m", module, *map(str, arguments)],
        stdin=subprocess.PIPE,
        start_new_session=True,  # Ctrl-C is the parent's, which stops its children in order
        **options,
    )


def stop(child: subprocess.Popen[bytes]) -> None:
    if child.stdin:
        child.stdin.close()
    try:
        child.wait(_STOP_SECONDS)
    except subprocess.TimeoutExpired:
        child.kill()
        child.wait()


def when_released(leave: Callable[[], None]) -> None:
    """In the child: call `leave` once the parent has stopped it, or is gone."""

    def watch() -> None:
        os.read(sys.stdin.fileno(), 1)
        leave()

    threading.Thread(target=watch, daemon=True).start()
