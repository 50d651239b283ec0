"""Calling one function many times, on all of this machine's cores.

The calling process works too, and is joined by workers only once the job has proved long, so a
short job costs nothing. The workers are plain subprocesses. Those of `multiprocessing` would run
a script's top level again, could not be started from a daemon, and would outlive a killed parent.
"""

import gc
import os
import pickle
import socket
import struct
import subprocess
import sys
import threading
import traceback
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from queue import Empty, SimpleQueue
from tempfile import TemporaryDirectory
from typing import Any, Generic, TypeVar

from fwdproc.errors import FwdprocError

_Result = TypeVar("_Result")
Advance = Callable[[], None]

_ALONE_SECONDS = 0.3
"""A worker takes a second to start, so it is of no use to a job that is over by then."""
_AHEAD = 16
"""Calls for each process that may be under way or done early. It bounds what waits in memory."""
_LENGTH = struct.Struct("!Q")
_START = "from fwdproc.cores import _serve; _serve()"


def core_count() -> int:
    """Those that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def spread(
    function: Callable[..., _Result],
    calls: Sequence[tuple[Any, ...]],
    processes: int | None = None,
    *,
    advance: Advance | None = None,
) -> Iterator[Iterator[Future[_Result]]]:
    """Each call's finished future, in order. Leaving the block ends the workers.

    `processes` counts this one, and defaults to all cores. `function` must be importable, and what
    it takes and gives must pickle. Given `advance`, it takes one more argument, a callable for its
    progress; each use of that calls `advance` in this thread.
    """
    job = _Job(function, advance, workers=max(min(processes or core_count(), len(calls)) - 1, 0))
    feeders = [threading.Thread(target=job.employ, daemon=True) for _ in range(job.workers)]
    try:
        for feeder in feeders:
            feeder.start()
        yield job.outcomes(calls)
    finally:
        job.end()
        for feeder in filter(threading.Thread.is_alive, feeders):
            feeder.join()


@dataclass(frozen=True)
class _Call(Generic[_Result]):
    arguments: tuple[Any, ...]
    pickled: bytes
    """By the calling thread, whose own calls may be filling caches in what the calls share."""
    future: Future[_Result]


class _Job(Generic[_Result]):
    """The calling thread and a thread for each worker take calls from one queue."""

    def __init__(
        self, function: Callable[..., _Result], advance: Advance | None, workers: int
    ) -> None:
        self._function, self._advance, self.workers = function, advance, workers
        self._brief = self._for_workers((function, advance is not None))
        self._waiting: SimpleQueue[_Call[_Result] | None] = SimpleQueue()
        self._news: SimpleQueue[str] = SimpleQueue()
        self._started: list[subprocess.Popen[bytes]] = []
        self._has_ended, self._hiring = threading.Event(), threading.Lock()

    def outcomes(self, calls: Sequence[tuple[Any, ...]]) -> Iterator[Future[_Result]]:
        unasked = deque(calls)
        asked: deque[Future[_Result]] = deque()
        while unasked or asked:
            while unasked and len(asked) < _AHEAD * (self.workers + 1):
                arguments = unasked.popleft()
                asked.append(Future())
                self._waiting.put(_Call(arguments, self._for_workers(arguments), asked[-1]))
            while not asked[0].done():
                self._work_or_wait()
            self._catch_up()
            yield asked.popleft()

    def end(self) -> None:
        with self._hiring:
            self._has_ended.set()
            for worker in self._started:
                worker.kill()
        for _ in range(self.workers):
            self._waiting.put(None)

    def employ(self) -> None:
        """Start a worker and keep it busy. One that cannot start leaves its share to the others."""
        if self._has_ended.wait(_ALONE_SECONDS):
            return
        with suppress(OSError, EOFError), self._worker() as line:
            line.sendall(self._brief)
            _receive(line)  # It has imported the function.
            while call := self._waiting.get():
                self._hand_over(call, line)

    def _for_workers(self, message: object) -> bytes:
        return _packed(message) if self.workers else b""

    def _work_or_wait(self) -> None:
        try:
            call = self._waiting.get_nowait()
        except Empty:
            self._hear(self._news.get())
            return
        assert call is not None
        progress = [self._step] if self._advance else []
        try:
            call.future.set_result(self._function(*call.arguments, *progress))
        except Exception as fault:
            call.future.set_exception(fault)

    def _step(self) -> None:
        self._news.put("step")
        self._catch_up()

    def _catch_up(self) -> None:
        while not self._news.empty():
            self._hear(self._news.get())

    def _hear(self, news: str) -> None:
        if news == "step" and self._advance:
            self._advance()

    @contextmanager
    def _worker(self) -> Iterator[socket.socket]:
        ours, theirs = socket.socketpair()
        # A worker is ended without warning, so it cannot clear away its own temporary files.
        with ours, TemporaryDirectory(prefix="fwdproc-", ignore_cleanup_errors=True) as scratch:
            ours.setblocking(True)  # Whatever default timeout a library has set.
            with theirs, self._hiring:
                if self._has_ended.is_set():
                    raise EOFError
                self._started.append(worker := _start(theirs, scratch))
            with worker:
                yield ours

    def _hand_over(self, call: _Call[_Result], line: socket.socket) -> None:
        try:
            line.sendall(call.pickled)
            while (reply := _receive(line)) == "step":
                self._news.put("step")
            is_fault, outcome = reply
            (call.future.set_exception if is_fault else call.future.set_result)(outcome)
        except (OSError, EOFError):
            call.future.set_exception(
                FwdprocError(
                    "A worker process was ended, perhaps for lack of memory. Try again, and if "
                    "it happens again, set a lower schedule.workers."
                )
            )
            raise
        except Exception as fault:
            call.future.set_exception(fault)
        finally:
            self._news.put("done")


def _start(line: socket.socket, scratch: str) -> "subprocess.Popen[bytes]":
    """In a session of its own, so that Ctrl-C reaches only the parent, which then ends it."""
    # It has as many threads for arithmetic as we do, since a sum's last digits depend on that.
    # The command line has one. Where there are more, they must not spin on the others' cores.
    settings = {"OPENBLAS_THREAD_TIMEOUT": "4", "PYTHONPATH": os.pathsep.join(map(str, sys.path))}
    return subprocess.Popen(
        [sys.executable, "-P", "-c", _START, str(line.fileno())],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        env=os.environ | settings | {"TMPDIR": scratch},
        pass_fds=[line.fileno()],
        start_new_session=True,
    )


def _serve() -> None:
    """A worker's life."""
    gc.set_threshold(100_000)  # As the command line does.
    threading.Thread(target=_leave_with_parent, daemon=True).start()
    with suppress(OSError, EOFError), socket.socket(fileno=int(sys.argv[1])) as line:
        line.setblocking(True)
        function, has_progress = _receive(line)
        progress = [lambda: line.sendall(_packed("step"))] if has_progress else []
        line.sendall(_packed("ready"))
        while True:
            arguments = _receive(line)
            try:
                reply = _packed((False, function(*arguments, *progress)))
            except Exception as fault:
                fault.add_note(f"In a worker process:\n{traceback.format_exc()}")
                reply = _packed((True, fault))
            line.sendall(reply)


def _leave_with_parent() -> None:
    """The system closes the parent's end of this pipe, however the parent dies."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


def _packed(message: object) -> bytes:
    content = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    return _LENGTH.pack(len(content)) + content


def _receive(line: socket.socket) -> Any:
    [size] = _LENGTH.unpack(_read(line, _LENGTH.size))
    return pickle.loads(_read(line, size))


def _read(line: socket.socket, size: int) -> bytes:
    """In one system call, since after each a thread must wait for its turn with the interpreter."""
    content = b""
    while len(content) < size:
        if not (more := line.recv(size - len(content), socket.MSG_WAITALL)):
            raise EOFError
        content += more
    return content
