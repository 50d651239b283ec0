"""Running one task for many portfolios: here, on all local cores, or on a Dask cluster."""

import multiprocessing
import os
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any, ParamSpec, TypeVar

from prefect import Task, get_run_logger
from prefect.task_runners import ProcessPoolTaskRunner, TaskRunner, ThreadPoolTaskRunner
from prefect.utilities.annotations import quote

from fwdproc.config.operations import Schedule
from fwdproc.errors import ConfigError, FwdprocError

_Given = ParamSpec("_Given")
_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

# Every submitted task holds a pickled history, so only so many are in flight at once.
_IN_FLIGHT = 64
_LOCAL_RUNNERS = (ProcessPoolTaskRunner, ThreadPoolTaskRunner)


def run_here(task: Task[_Given, _Result], *given: _Given.args, **named: _Given.kwargs) -> _Result:
    """Run a task in the flow's own process, which alone touches the store and the files."""
    call: Callable[..., Any] = task
    result: _Result = call(*map(quote, given), **_quoted(named))
    return result


class Workers:
    def __init__(self, runner: TaskRunner[Any]) -> None:
        self._runner = runner
        # Dask would hand each quoted argument to the task as a plain tuple.
        self._pack = _quoted if isinstance(runner, _LOCAL_RUNNERS) else dict

    @staticmethod
    def batches(items: Sequence[_Item]) -> Iterator[Sequence[_Item]]:
        return (items[start : start + _IN_FLIGHT] for start in range(0, len(items), _IN_FLIGHT))

    def each(
        self, task: Task[..., _Result], calls: Sequence[Mapping[str, object]]
    ) -> Iterator[_Result | Exception]:
        """Each call's result in order, or what it raised: one failure stops no other call."""
        for batch in self.batches(calls):
            futures = [self._runner.submit(task, self._pack(call)) for call in batch]
            for future in futures:
                try:
                    yield future.result()
                except Exception as fault:
                    yield fault


@contextmanager
def workers(schedule: Schedule, portfolios: int) -> Iterator[Workers]:
    with ExitStack() as stack:
        runner = _runner(schedule, portfolios)
        try:
            stack.enter_context(runner)
            getattr(runner, "client", None)  # Dask connects on first use
        except OSError as fault:
            raise FwdprocError(
                f"The workers could not be reached: {fault}. Check schedule.dask_address."
            ) from None
        yield Workers(runner)


def reason(fault: Exception) -> str:
    if isinstance(fault, FwdprocError):
        return str(fault)
    get_run_logger().error("Unexpected fault", exc_info=fault)
    if isinstance(fault, OSError) and fault.strerror:
        return f"{fault.filename or 'A file'}: {fault.strerror}. Check free space and permissions."
    return f"An unexpected fault, {fault!r}. Its details are in the run's log in Prefect."


def _quoted(call: Mapping[str, object]) -> dict[str, object]:
    """Otherwise Prefect searches every array and record for futures."""
    return {name: quote(value) for name, value in call.items()}


def _runner(schedule: Schedule, portfolios: int) -> TaskRunner[Any]:
    if schedule.dask_address:
        try:
            from prefect_dask.task_runners import DaskTaskRunner
        except ImportError:
            raise ConfigError(
                "schedule.dask_address needs the `dask` extra. In fwdproc's folder, run: "
                'pip install ".[dask]"'
            ) from None
        return DaskTaskRunner(address=schedule.dask_address)
    count = min(schedule.workers or _cores(), portfolios)
    if count <= 1:  # a second process would cost seconds to start, and win nothing
        return ThreadPoolTaskRunner(max_workers=1)
    return ProcessPoolTaskRunner(max_workers=count, initializer=_leave_with_parent)


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _leave_with_parent() -> None:
    """A pool's workers would wait for ever for a parent that was killed."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
