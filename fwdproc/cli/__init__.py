"""The command line: arguments and printing only.

Each command imports the heavy libraries inside its function, so that `--help` is instant.
"""

import atexit
import gc
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from cyclopts import App, CycloptsError, Parameter

from fwdproc import __version__
from fwdproc.errors import FwdprocError

_COMMANDS = (
    "demo", "init", "inspect", "ingest", "calibrate", "recommend", "run", "report", "backtest",
    "trade", "deals",
    "web",
    "serve", "status", "loads", "withdraw", "export", "backup", "restore", "value", "study",
)  # fmt: skip


def _app() -> App:
    app = App(
        name="fwdproc",
        help="How much gas or power to buy forward, and what that is worth.",
        version=__version__,
        default_parameter=Parameter(negative=()),
        result_action="return_int_as_exit_code_else_zero",
    )
    for position, name in enumerate(_COMMANDS):
        command = getattr(import_module(f"fwdproc.cli.{name}"), name)
        app.command(command, name=name)
        app[name].sort_key = position
    return app


def _tune_process() -> None:
    # Our matrices are small: threads would cost more than they win, and fight over the cores.
    for threads in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(threads, "1")
    # By default the collector combs through the libraries' objects again and again as they load,
    # and once more at exit.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status. A command may return a status of its own."""
    _tune_process()
    try:
        status: int = _app()(arguments, exit_on_error=False)
        sys.stdout.flush()
    except CycloptsError:
        return 2
    except FwdprocError as error:
        print(error, file=sys.stderr)
        return error.exit_status
    except BrokenPipeError:
        # The reader left, as `| head` does. Python must not try the pipe again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as fault:
        print(f"{fault.filename or 'fwdproc'}: {fault.strerror or fault}.", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return status
