"""Running one task for many portfolios: here, on all local cores, or on a Dask cluster."""

import gc
import multiprocessing
import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from importlib import import_module
from itertools import islice
from typing import Any, ParamSpec, TypeVar

from prefect import Task, get_run_logger
from prefect.task_runners import ProcessPoolTaskRunner, TaskRunner, ThreadPoolTaskRunner
from prefect.utilities.annotations import quote

from fwdproc.config.operations import Schedule
from fwdproc.cores import core_count
from fwdproc.errors import ConfigError, FwdprocError

_Given = ParamSpec("_Given")
_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

# Every submitted task holds its histories pickled, so only so many are in flight at once.
_MOST_IN_FLIGHT, _IN_FLIGHT_PER_PROCESS = 64, 3
_LARGEST_BATCH = 10
_LOCAL_RUNNERS = (ProcessPoolTaskRunner, ThreadPoolTaskRunner)


def run_here(task: Task[_Given, _Result], *given: _Given.args, **named: _Given.kwargs) -> _Result:
    """Run a task in this process. Only the flow's own may touch the store and the files."""
    call: Callable[..., Any] = task
    result: _Result = call(*map(quote, given), **_quoted(named))
    return result


class Workers:
    def __init__(self, runner: TaskRunner[Any], processes: int) -> None:
        self._runner = runner
        self._in_flight = min(_IN_FLIGHT_PER_PROCESS * processes, _MOST_IN_FLIGHT)
        # Dask would hand each quoted argument to the task as a plain tuple.
        self._pack = _quoted if isinstance(runner, _LOCAL_RUNNERS) else dict

    def batches(self, items: Sequence[_Item]) -> Iterator[Sequence[_Item]]:
        """What to give each task, which costs Prefect half as much as a portfolio's advice.

        They shrink towards the end, so that the workers finish together. In a small book each
        portfolio has its own.
        """
        while items:
            size = min(max(len(items) // self._in_flight, 1), _LARGEST_BATCH)
            yield items[:size]
            items = items[size:]

    def each(
        self, task: Task[..., _Result], calls: Sequence[Mapping[str, object]]
    ) -> Iterator[_Result | Exception]:
        """Each call's result in order, or what it raised: one failure stops no other call."""
        unstarted = (self._runner.submit(task, self._pack(call)) for call in calls)
        in_flight = deque(islice(unstarted, self._in_flight))
        while in_flight:
            try:
                outcome = in_flight.popleft().result()
            except Exception as fault:
                outcome = fault
            in_flight.extend(islice(unstarted, 1))
            yield outcome


@contextmanager
def workers(schedule: Schedule, portfolios: int) -> Iterator[Workers]:
    with ExitStack() as stack:
        local = max(min(schedule.workers or core_count(), portfolios), 1)
        runner = _runner(schedule, local)
        try:
            stack.enter_context(runner)
            getattr(runner, "client", None)  # Dask connects on first use
        except OSError as fault:
            raise FwdprocError(
                f"The workers could not be reached: {fault}. Check schedule.dask_address."
            ) from None
        _start_early(runner, local)
        yield Workers(runner, _MOST_IN_FLIGHT if schedule.dask_address else local)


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


def _runner(schedule: Schedule, count: int) -> TaskRunner[Any]:
    if schedule.dask_address:
        try:
            from prefect_dask.task_runners import DaskTaskRunner
        except ImportError:
            raise ConfigError(
                "schedule.dask_address needs the `dask` extra. In fwdproc's folder, run: "
                'pip install ".[dask]"'
            ) from None
        return DaskTaskRunner(address=schedule.dask_address)
    if count == 1:  # a second process would cost seconds to start, and win nothing
        return ThreadPoolTaskRunner(max_workers=1)
    return ProcessPoolTaskRunner(max_workers=count, initializer=_prepare_worker)


def _start_early(runner: TaskRunner[Any], count: int) -> None:
    """So that they import while the store is read. Left alone, each starts at its first task."""
    if isinstance(runner, ProcessPoolTaskRunner) and (pool := getattr(runner, "_executor", None)):
        for _ in range(count):
            pool.submit(os.getpid)


def _prepare_worker() -> None:
    gc.set_threshold(100_000)  # As the command line does.
    threading.Thread(target=_leave_with_parent, daemon=True).start()
    import_module("fwdproc.flows.stages")


def _leave_with_parent() -> None:
    """A pool's workers would wait for ever for a parent that was killed."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
