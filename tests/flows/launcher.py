"""Processes that start with fwdproc and Prefect imported, which is half the cost of a night.

Each is a fork of one idle interpreter, so it shares nothing with an earlier one, can be killed, and
exits as any other does. Prefect reads the environment on import, so that is the same for all.
"""

import gc
import json
import os
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from importlib import import_module

TIMEOUT_SECONDS = 400
_LONGEST_REQUEST = 2**16
_PRELOADED = (
    "fwdproc.cli", "fwdproc.flows.nightly", "fwdproc.flows.backtest", "fwdproc.flows.session",
    "fwdproc.reporting.charts.advice", "prefect.flow_engine", "prefect.task_engine", "weasyprint",
)  # fmt: skip


@contextmanager
def launcher(environment):
    """Gives a function that does as `python -c SCRIPT ARGUMENTS...`: (status, out, err)."""
    # What the command line would have set before these imports.
    early = {"PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL", "OPENBLAS_NUM_THREADS": "1"}
    ours, theirs = socket.socketpair()
    with theirs:
        command = [sys.executable, "-P", __file__, str(theirs.fileno())]
        parent = subprocess.Popen(command, env=environment | early, pass_fds=[theirs.fileno()])
    with parent, ours:
        yield partial(_launch, ours)


def _launch(channel, script, *arguments):
    readers, writers = zip(os.pipe(), os.pipe(), strict=True)
    socket.send_fds(channel, [json.dumps([script, *arguments]).encode()], writers)
    for writer in writers:
        os.close(writer)
    with ThreadPoolExecutor() as threads:
        out, err = threads.map(_read, readers)
    return int(channel.recv(16)), out, err


def _read(descriptor):
    with os.fdopen(descriptor) as pipe:
        return pipe.read()


def _await_request(channel):
    """Returns only in a child, with its script and arguments."""
    while True:
        request, streams, _, _ = socket.recv_fds(channel, _LONGEST_REQUEST, 2)
        if not request:
            sys.exit()
        if not (child := os.fork()):
            for number, stream in enumerate(streams, start=1):
                os.dup2(stream, number)
        for stream in streams:
            os.close(stream)
        if not child:
            return json.loads(request)
        channel.sendall(b"%d" % os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))


if __name__ == "__main__":
    gc.disable()
    for name in _PRELOADED:
        import_module(name)
    gc.freeze()
    gc.enable()
    with socket.socket(fileno=int(sys.argv[1])) as requests:
        source, *sys.argv[1:] = _await_request(requests)
    signal.alarm(TIMEOUT_SECONDS)
    exec(source, {})
