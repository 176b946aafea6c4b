"""Running work on a Dask cluster, whose workers share no disk with us."""

import asyncio
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import contextmanager
from itertools import islice
from typing import Any, TypeVar

import lvqcodec
from lvqcodec.errors import LvqError, UsageError, warn

Task = TypeVar("Task")
Result = TypeVar("Result")

_TASKS_PER_THREAD = 3  # in flight; it bounds the data that the scheduler holds
_GRACE_SECONDS = 1  # for Dask's own time-out to name its cause first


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

    def check_versions(self) -> None:
        """Refuse workers that would write other bytes than we do, or none."""

        def version() -> str:  # it travels by value, so that it needs no lvqcodec there
            import importlib

            return importlib.import_module("lvqcodec").__version__

        for worker, found in self._client.run(version, on_error="return").items():
            if isinstance(found, ImportError):
                raise LvqError(f"the worker at {worker} cannot import lvqcodec: {found}")
            if isinstance(found, str) and found != lvqcodec.__version__:
                raise other_version(f"the worker at {worker}", found, lvqcodec.__version__)

    def as_completed(
        self,
        tasks: Iterable[Task],
        submit: Callable[[Task], Future[Result]],
        per_thread: int = _TASKS_PER_THREAD,
        spare: int = 0,
    ) -> Iterator[tuple[Task, Future[Result]]]:
        """Keep a few tasks in flight, and yield each when it is done.

        Dask gives the tasks of a lost worker to another.
        """
        from distributed import as_completed

        waiting, arrivals = iter(tasks), as_completed(loop=self._client.loop)
        running: dict[Future[Result], Task] = {}
        while True:
            threads = max(sum(self._client.nthreads().values()), 1)
            room = max(per_thread * threads + spare - len(running), 0)
            for task in islice(waiting, room):
                future = submit(task)
                running[future] = task
                arrivals.add(future)
            if not running:
                return
            future = next(arrivals)
            yield running.pop(future), future


def other_version(worker: str, theirs: str, ours: str) -> LvqError:
    return LvqError(f"{worker} has lvqcodec {theirs}, and this is {ours}: install the same on both")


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
        with ThreadPoolExecutor(1) as thread:  # this one may have an event loop already
            thread.submit(asyncio.run, _greet(address)).result()
        client = Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise LvqError(f"cannot reach a Dask scheduler at {address}: {error}") from error
    with client, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        try:
            if not client.nthreads():
                warn(f"the scheduler at {address} has no workers yet: waiting for one")
            cluster = Cluster(client)
            cluster.check_versions()
            yield cluster
        except (OSError, CancelledError) as error:
            raise LvqError(f"lost the scheduler at {address}: call again to resume") from error


async def _greet(address: str) -> None:
    """A client would wait for ever on a port that accepts the call and then says nothing."""
    import dask
    from distributed import Security
    from distributed.comm.core import connect

    seconds = dask.utils.parse_timedelta(dask.config.get("distributed.comm.timeouts.connect"))
    calling = connect(address, **Security().get_connection_args("client"))
    try:
        connection = await asyncio.wait_for(calling, seconds + _GRACE_SECONDS)
    except TimeoutError:
        raise OSError(f"it has not answered within {seconds:g} s") from None
    except Exception as error:  # whatever another kind of server makes Dask raise
        raise OSError(str(error) or "it is no scheduler") from error
    await connection.close()


class _Sealed:
    """Keeps Dask from taking the work apart in search of futures."""

    def __init__(self, work: Callable[..., Any]) -> None:
        self._work = work

    def __call__(self, *sent: bytes | None) -> Any:
        return self._work(*sent)
