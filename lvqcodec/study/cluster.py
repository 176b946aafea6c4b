"""Running a sweep's tasks on a Dask cluster. Files and models travel with the tasks."""

from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError, Future
from dataclasses import replace
from functools import partial
from pathlib import Path

from lvqcodec.api.batch import Outcome
from lvqcodec.api.cluster import Cluster, connected
from lvqcodec.errors import InputError
from lvqcodec.study.own import OwnCodec
from lvqcodec.study.programs import scratch
from lvqcodec.study.task import Task, perform


def run_on_cluster(tasks: Sequence[Task], address: str) -> Iterator[tuple[Task, Outcome]]:
    with connected(address) as cluster:
        for task, future in cluster.as_completed(tasks, _Sender(cluster).submit):
            yield task, _outcome(task, future)


class _Sender:
    """Sends each file once."""

    def __init__(self, cluster: Cluster) -> None:
        self._cluster = cluster
        self._sent: dict[str, Future[bytes]] = {}

    def submit(self, task: Task) -> Future[Outcome]:
        model = task.codec.model_file if isinstance(task.codec, OwnCodec) else None
        if task.original.path not in self._sent:  # tasks come file by file: let the last one go
            self._sent = {}
        contents = [self._content(path) if path else None for path in (task.original.path, model)]
        return self._cluster.submit(partial(_perform_sent, task), *contents)

    def _content(self, path: str) -> Future[bytes]:
        if path not in self._sent:
            try:
                self._sent[path] = self._cluster.send(Path(path).read_bytes())
            except OSError as error:
                raise InputError(f"cannot read {path}: {error.strerror}") from error
        return self._sent[path]


def _perform_sent(task: Task, content: bytes, model: bytes | None) -> Outcome:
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


def _outcome(task: Task, future: Future[Outcome]) -> Outcome:
    try:
        return future.result()
    except CancelledError:
        raise
    except Exception as error:  # whatever a worker's set-up may lack, the other tasks go on
        return Outcome(task.original.name, None, [], f"failed on the cluster: {error!r}")
