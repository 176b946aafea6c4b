"""Running work on a Dask cluster, whose workers share no disk with us."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager
from itertools import islice
from typing import Any, TypeVar

from lvqcodec.errors import LvqError, UsageError, warn

Task = TypeVar("Task")
Result = TypeVar("Result")

_TASKS_PER_THREAD = 3  # in flight; it bounds the data that the scheduler holds


class Cluster:
    """Its futures are Dask's, of which we use only what the standard library's have too."""

    def __init__(self, client: Any) -> None:
        self._client = client

    def send(self, data: bytes) -> Future[bytes]:
        """Send data that several tasks need. Unlike scattered data, this outlives a worker."""
        return self._client.submit(bytes, data, pure=False)

    def submit(
        self, work: Callable[..., Result], *sent: Future[bytes] | bytes | None
    ) -> Future[Result]:
        """Have a worker call `work`, which must be picklable, with the data of `sent`."""
        return self._client.submit(_Sealed(work), *sent, pure=False)

    def as_completed(
        self, tasks: Iterable[Task], submit: Callable[[Task], Future[Result]]
    ) -> Iterator[tuple[Task, Future[Result]]]:
        """Keep a few tasks in flight, and yield each when it is done.

        Dask gives the tasks of a lost worker to another.
        """
        from distributed import as_completed

        waiting, arrivals = iter(tasks), as_completed(loop=self._client.loop)
        running: dict[Future[Result], Task] = {}
        while True:
            threads = max(sum(self._client.nthreads().values()), 1)
            room = max(_TASKS_PER_THREAD * threads - len(running), 0)
            for task in islice(waiting, room):
                future = submit(task)
                running[future] = task
                arrivals.add(future)
            if not running:
                return
            future = next(arrivals)
            yield running.pop(future), future


@contextmanager
def connected(address: str) -> Iterator[Cluster]:
    try:
        from distributed import Client
    except ImportError as error:
        raise UsageError(
            "--scheduler needs Dask, from the extra 'cluster': "
            "in lvqcodec's source folder, run pip install '.[cluster]'"
        ) from error
    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise LvqError(f"cannot reach a Dask scheduler at {address}: {error}") from error
    with client, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        try:
            if not client.nthreads():
                warn(f"the scheduler at {address} has no workers yet: waiting for one")
            yield Cluster(client)
        except (OSError, CancelledError) as error:
            raise LvqError(f"lost the scheduler at {address}: call again to resume") from error


class _Sealed:
    """Keeps Dask from taking the work apart in search of futures."""

    def __init__(self, work: Callable[..., Any]) -> None:
        self._work = work

    def __call__(self, *sent: bytes | None) -> Any:
        return self._work(*sent)
