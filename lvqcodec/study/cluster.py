"""Running a sweep's tasks on a Dask cluster. Files and models travel with the tasks."""

import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

from lvqcodec.api.batch import Outcome
from lvqcodec.errors import InputError, LvqError, UsageError, warn
from lvqcodec.study.own import OwnCodec
from lvqcodec.study.task import Task, perform, scratch

_TASKS_PER_THREAD = 3  # in flight; it bounds the files that the scheduler holds


def run_on_cluster(tasks: Sequence[Task], address: str) -> Iterator[tuple[Task, Outcome]]:
    """Yield the outcomes as they come. Dask gives the tasks of a lost worker to another."""
    with _connected(address) as client:
        from distributed import as_completed

        if not client.nthreads():
            warn(f"the scheduler at {address} has no workers yet: waiting for one")
        sender, waiting, arrivals = _Sender(client), iter(tasks), as_completed(loop=client.loop)
        running: dict[Any, Task] = {}
        while True:
            room = _TASKS_PER_THREAD * max(sum(client.nthreads().values()), 1) - len(running)
            for task in islice(waiting, max(room, 0)):
                running[future := sender.submit(task)] = task
                arrivals.add(future)
            if not running:
                return
            task = running.pop(future := next(arrivals))
            yield task, _outcome(task, future)


@contextmanager
def _connected(address: str) -> Iterator[Any]:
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
            yield client
        except (OSError, CancelledError) as error:
            raise LvqError(f"lost the scheduler at {address}: call again to resume") from error


class _Sender:
    """Sends each file once, as a task: unlike scattered data, that outlives a worker."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._sent: dict[str | None, Any] = {None: None}

    def submit(self, task: Task) -> Any:
        model = task.codec.model_file if isinstance(task.codec, OwnCodec) else None
        if task.original.path not in self._sent:  # tasks come file by file: let the last one go
            self._sent = {None: None}
        contents = [self._content(path) for path in (task.original.path, model)]
        return self._client.submit(_perform_sent, _Sealed(task), *contents, pure=False)

    def _content(self, path: str | None) -> Any:
        if path is not None and path not in self._sent:
            try:
                self._sent[path] = self._client.submit(bytes, Path(path).read_bytes(), pure=False)
            except OSError as error:
                raise InputError(f"cannot read {path}: {error.strerror}") from error
        return self._sent[path]


class _Sealed:
    """Keeps Dask from taking a task apart in search of futures."""

    def __init__(self, task: Task) -> None:
        self.task = task


def _perform_sent(sealed: _Sealed, content: bytes, model: bytes | None) -> Outcome:
    task = sealed.task
    with scratch() as folder:
        (folder / "input").mkdir()
        path = folder / "input" / Path(task.original.path).name  # a raw clip's name has its size
        path.write_bytes(content)
        task = replace(task, original=replace(task.original, path=str(path)))
        if model is not None and isinstance(own := task.codec, OwnCodec):
            (model_path := folder / "model.lvqm").write_bytes(model)
            encoding = replace(own.encoding, model=model_path)
            task = replace(task, codec=replace(own, encoding=encoding))
        return perform(task)


def _outcome(task: Task, future: Any) -> Outcome:
    try:
        return future.result()
    except CancelledError:
        raise
    except Exception as error:  # whatever a worker's set-up may lack, the other tasks go on
        return Outcome(task.original.name, None, [], f"failed on the cluster: {error!r}")
