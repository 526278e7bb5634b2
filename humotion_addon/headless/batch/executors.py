"""Sending runs to local processes or to a Dask cluster, a few at a time, and taking what comes back."""

from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from itertools import islice
from typing import Any

from ....core.errors import InputError
from .child import Delivery, execute, stop_children
from .runs import Run

_CONNECT_SECONDS = 15


def run_locally(
    runs: Iterable[Run], inputs: dict[str, bytes], time_limit: float, processes: int
) -> Iterator[tuple[Run, Delivery]]:
    waiting, running = iter(runs), dict[Future[Delivery], Run]()
    pool = ThreadPoolExecutor(processes)
    try:
        while True:
            running |= {
                pool.submit(execute, run, inputs, time_limit): run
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
    runs: Iterable[Run], inputs: dict[str, bytes], time_limit: float, address: str
) -> Iterator[tuple[Run, Delivery]]:
    """Inputs and results travel through Dask, so the machines need no disk in common."""
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError('A scheduler needs Dask. Install Humotion with its extra: pip install ".[cluster]".') from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address!r}: {error}") from None
    with client:
        # A task, and not scattered data, so that the scheduler can make it again if a worker that held it dies.
        shared, waiting = client.submit(_as_given, inputs), iter(runs)
        running: dict[Any, Run] = {}
        finished = as_completed(loop=client.loop)
        while True:
            room = 2 * max(sum(client.nthreads().values()), 2) - len(running)
            for run in islice(waiting, max(room, 0)):
                future = client.submit(execute, run, shared, time_limit, pure=False)
                running[future] = run
                finished.add(future)
            if not running:
                return
            future = next(finished)
            try:
                delivery = future.result()
            except Exception as error:
                if client.status != "running":
                    raise InputError(
                        f"The scheduler at {address!r} went away. Finished runs are kept; run the job again."
                    ) from None
                delivery = Delivery(error=f"Dask could not run it: {error!r}")
            yield running.pop(future), delivery


def _as_given(inputs: dict[str, bytes]) -> dict[str, bytes]:
    return inputs
