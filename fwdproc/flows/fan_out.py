"""Calling one function for many portfolios, each as a task: on all local cores, or on Dask."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from itertools import islice
from typing import Any, ParamSpec, TypeVar

from prefect import Task, get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.task_runners import TaskRunner
from prefect.utilities.annotations import quote

from fwdproc.config.operations import Schedule
from fwdproc.cores import spread
from fwdproc.errors import ConfigError, FwdprocError

_Given = ParamSpec("_Given")
_Result = TypeVar("_Result")
Calls = Mapping[str, tuple[Any, ...]]
"""The arguments for each portfolio, by its name."""

_MOST_IN_FLIGHT = 64
"""Every task that is sent to a cluster holds its history pickled."""


def run_here(task: Task[_Given, _Result], *given: _Given.args, **named: _Given.kwargs) -> _Result:
    """Run a task in this process. Only the flow's own may touch the store and the files."""
    call: Callable[..., Any] = task
    # Unquoted, every array and record would be searched for futures.
    result: _Result = call(*map(quote, given), **{name: quote(e) for name, e in named.items()})
    return result


@dataclass(frozen=True)
class Workers:
    processes: int | None
    cluster: TaskRunner[Any] | None

    def each(
        self, verb: str, function: Callable[..., _Result], calls: Calls
    ) -> Iterator[tuple[str, _Result | Exception]]:
        """Each portfolio's result in order, or what it raised: one failure stops no other."""
        if self.cluster:
            return zip(calls, _on_cluster(self.cluster, verb, function, calls), strict=True)
        return zip(calls, _on_cores(self.processes, verb, function, calls), strict=True)


@contextmanager
def workers(schedule: Schedule) -> Iterator[Workers]:
    with ExitStack() as stack:
        cluster = None
        if schedule.dask_address:
            try:
                cluster = stack.enter_context(_dask(schedule.dask_address))
                getattr(cluster, "client", None)  # It connects on first use.
            except OSError as fault:
                raise FwdprocError(
                    f"The workers could not be reached: {fault}. Check schedule.dask_address."
                ) from None
        yield Workers(schedule.workers, cluster)


def reason(fault: Exception) -> str:
    if isinstance(fault, FwdprocError):
        return str(fault)
    get_run_logger().error("Unexpected fault", exc_info=fault)
    if isinstance(fault, OSError) and fault.strerror:
        return f"{fault.filename or 'A file'}: {fault.strerror}. Check free space and permissions."
    return f"An unexpected fault, {fault!r}. Its details are in the run's log in Prefect."


@task(name="portfolio", task_run_name="{label}", cache_policy=NO_CACHE)
def _awaited(label: str, outcomes: Iterator[Future[Any]]) -> Any:
    """Local workers know nothing of Prefect, whose own would each make a client for every task."""
    return next(outcomes).result()


@task(name="portfolio on a cluster", task_run_name="{label}", cache_policy=NO_CACHE)
def _called(label: str, function: Callable[..., _Result], arguments: tuple[Any, ...]) -> _Result:
    return function(*arguments)


def _on_cores(
    processes: int | None, verb: str, function: Callable[..., _Result], calls: Calls
) -> Iterator[_Result | Exception]:
    with spread(function, list(calls.values()), processes) as outcomes:
        for name in calls:
            try:
                outcome: _Result | Exception = run_here(_awaited, f"{verb} {name}", outcomes)
            except Exception as fault:
                outcome = fault
            yield outcome


def _on_cluster(
    cluster: TaskRunner[Any], verb: str, function: Callable[..., _Result], calls: Calls
) -> Iterator[_Result | Exception]:
    unstarted = (
        cluster.submit(
            _called, {"label": f"{verb} {name}", "function": function, "arguments": each}
        )
        for name, each in calls.items()
    )
    in_flight = deque(islice(unstarted, _MOST_IN_FLIGHT))
    while in_flight:
        try:
            outcome = in_flight.popleft().result()
        except Exception as fault:
            outcome = fault
        in_flight.extend(islice(unstarted, 1))
        yield outcome


def _dask(address: str) -> TaskRunner[Any]:
    try:
        from prefect_dask.task_runners import DaskTaskRunner
    except ImportError:
        raise ConfigError(
            "schedule.dask_address needs the `dask` extra. In fwdproc's folder, run: "
            'pip install ".[dask]"'
        ) from None
    return DaskTaskRunner(address=address)
