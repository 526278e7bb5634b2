"""Sending runs to local processes or to a Dask cluster, a few at a time, and taking what comes back."""

import logging
import time
from collections.abc import Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import Any

from ....core.errors import InputError
from .child import Delivery, execute, stop_children
from .runs import Run
from .simulation.simulate import simulate

_CONNECT_SECONDS, _POLL_SECONDS = 15, 1.0
_log = logging.getLogger("humotion")


def run_locally(
    runs: Iterable[Run], inputs: dict[str, bytes], time_limit: float, processes: int
) -> Generator[tuple[Run, Delivery], None, None]:
    waiting, running = iter(runs), dict[Future[Delivery], Run]()
    pool = ThreadPoolExecutor(processes)
    try:
        while True:
            running |= {
                pool.submit(_simulate, run, inputs, time_limit): run
                for run in islice(waiting, 2 * processes - len(running))
            }
            if not running:
                return
            for done in wait(running, return_when=FIRST_COMPLETED).done:
                yield running.pop(done), done.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        stop_children()


def run_on_cluster(
    runs: Iterable[Run], inputs: dict[str, bytes], time_limit: float, address: str, patience: float
) -> Generator[tuple[Run, Delivery], None, None]:
    """Inputs and results travel through Dask, so the machines need no disk in common."""
    try:
        from distributed import Client
        from distributed import wait as wait_on_cluster
    except ImportError:
        raise InputError('A scheduler needs Dask. Install Humotion with its extra: pip install ".[cluster]".') from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address!r}: {error}") from None
    with client, client.as_current():
        # A task, and not scattered data, so that the scheduler can make it again if a worker that held it dies.
        shared, waiting = client.submit(_as_given, inputs), iter(runs)
        running: dict[Any, Run] = {}
        try:
            while True:
                room = 2 * max(sum(client.nthreads().values()), 2) - len(running)
                for run in islice(waiting, max(room, 0)):
                    running[client.submit(_simulate, run, shared, time_limit, pure=False)] = run
                if not running:
                    return
                _await_workers(client, address, patience)
                with suppress(TimeoutError):
                    wait_on_cluster(list(running), _POLL_SECONDS, FIRST_COMPLETED)
                for future in [each for each in running if each.done()]:
                    yield running.pop(future), _delivery_of(future, client)
        except (OSError, RuntimeError, CancelledError):
            raise InputError(
                f"The scheduler at {address!r} went away. Finished runs are kept; run the job again."
            ) from None


def _delivery_of(future: Any, client: Any) -> Delivery:
    try:
        delivery: Delivery = future.result()
    except Exception as error:
        if client.status != "running":
            raise ConnectionError from error
        return Delivery(error=f"Dask could not run it: {error!r}")
    return delivery


def _as_given(inputs: dict[str, bytes]) -> dict[str, bytes]:
    return inputs


def _simulate(run: Run, inputs: dict[str, bytes], time_limit: float) -> Delivery:
    return execute(partial(simulate, run), inputs, time_limit)


def _await_workers(client: Any, address: str, patience: float) -> None:
    """Return once the scheduler has a worker."""
    if not client.nthreads():
        _log.warning("The scheduler at %r has no workers. Waiting up to %g s for one.", address, patience)
    deadline = time.monotonic() + patience
    while not client.nthreads():
        if time.monotonic() > deadline:
            raise InputError(
                f"The scheduler at {address!r} has no workers. Start some with `dask worker`, and run the job again. "
                "Finished runs are kept."
            )
        time.sleep(_POLL_SECONDS)
