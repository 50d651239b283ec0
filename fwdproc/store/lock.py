"""One process at a time in the store, and a name for whoever is in it."""

import os
import socket
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from datetime import datetime
from pathlib import Path

from filelock import FileLock, Timeout

from fwdproc.errors import FwdprocError, StoreError

_COURTESY_SECONDS = 0.25
"""Five times as long as a waiter takes to notice that the store is free."""


@contextmanager
def exclusive(store: Path, wait_seconds: float, purpose: str = "lock") -> Iterator[None]:
    """Hold a lock beside the store. The system frees it when a process dies, however it dies.

    The lock is on a file of its own because closing any handle on the store's file would drop it.
    """
    store.parent.mkdir(parents=True, exist_ok=True)
    lock = FileLock(_beside(store, purpose))
    holder = _beside(store, f"{purpose}.holder")
    try:
        with _next_in_line(store) if purpose == "lock" else nullcontext():
            lock.acquire(timeout=wait_seconds)
    except Timeout:
        raise StoreError(
            f"{store} is in use by {_holder(holder)}. Waited {wait_seconds:g} s. Try again when "
            "it has finished, or raise store.wait_seconds."
        ) from None
    try:
        with suppress(OSError):  # a full disk must not stop a reader
            holder.write_text(_this_process(), encoding="utf-8")
        yield
    finally:
        holder.unlink(missing_ok=True)
        lock.release()


@contextmanager
def _next_in_line(store: Path) -> Iterator[None]:
    """Keeps a process that leaves the store and comes straight back from passing one that waits.

    It is only a courtesy, so that a waiter who is suspended cannot hold up the others.
    """
    with ExitStack() as stack:
        with suppress(Timeout):
            stack.enter_context(FileLock(_beside(store, "lock.next"), timeout=_COURTESY_SECONDS))
        yield


class AlreadyRunningError(FwdprocError):
    """Another process is doing the same job in this workspace."""


@contextmanager
def sole(store: Path, job: str, wait_seconds: float = 0) -> Iterator[None]:
    """Be the only `fwdproc run`, or the only `fwdproc serve`, of a workspace."""
    with ExitStack() as stack:
        try:
            stack.enter_context(exclusive(store, wait_seconds, job))
        except StoreError:
            holder = _holder(_beside(store, f"{job}.holder"))
            raise AlreadyRunningError(
                f"This workspace is in use by {holder}. Try again when it has finished."
            ) from None
        yield


def is_held(store: Path, purpose: str) -> bool:
    try:
        with exclusive(store, 0, purpose):
            return False
    except StoreError:
        return True


def _beside(store: Path, suffix: str) -> Path:
    return store.with_name(f"{store.name}.{suffix}")


def _this_process() -> str:
    command = " ".join([Path(sys.argv[0]).name, *sys.argv[1:]])
    since = f"{datetime.now():%Y-%m-%d %H:%M:%S}"
    return f"`{command}` (process {os.getpid()} on {socket.gethostname()}, since {since})"


def _holder(note: Path) -> str:
    with suppress(OSError):
        if name := note.read_text(encoding="utf-8"):
            return name
    return "another fwdproc process"
