"""Coding one piece, and having many coded: here, by other processes, or on a cluster."""

import io
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, wait
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import BinaryIO

import lvqcodec
from lvqcodec.api import cluster
from lvqcodec.api.clip_encoding import encode_settled
from lvqcodec.api.pieces.splitting import Piece, PieceFrames
from lvqcodec.api.settings import Encoding
from lvqcodec.api.workers import worker_pool
from lvqcodec.coding.threads import no_progress
from lvqcodec.errors import LvqError, LvqWarning
from lvqcodec.media import scratch
from lvqcodec.model.store import shipped_name
from lvqcodec.picture import ClipFormat
from lvqcodec.video.reports import EncodedClip

_SPARE = 1  # pieces in flight beyond one for each worker, so that none waits for the next


@dataclass(frozen=True)
class CodedPiece:
    stream: bytes
    summary: EncodedClip
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Task:
    piece: Piece
    clip: ClipFormat
    encoding: Encoding


Crew = Callable[[Iterable[Task]], Iterator[tuple[Task, CodedPiece]]]
"""Takes tasks only as it has room for them, and yields each when it is done."""


@contextmanager
def hired(encoding: Encoding) -> Iterator[Crew]:
    if encoding.scheduler is not None:
        with cluster.connected(encoding.scheduler) as connection:
            yield partial(_on_cluster, connection, _own_model(encoding))
    elif (jobs := encoding.jobs or 1) > 1:
        with worker_pool(jobs) as pool:
            yield partial(_on_processes, pool, jobs + _SPARE)
    else:
        yield lambda tasks: ((task, _code_here(task)) for task in tasks)


def _code(file: BinaryIO, count: int, clip: ClipFormat, encoding: Encoding) -> CodedPiece:
    frames, stream = PieceFrames(file, clip, count), io.BytesIO()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", LvqWarning)
        summary = encode_settled(frames, clip, count, encoding, stream, None, no_progress)
    said = tuple(str(each.message) for each in caught if each.category is LvqWarning)
    return CodedPiece(stream.getvalue(), summary, said)


def _code_here(task: Task) -> CodedPiece:
    with task.piece.path.open("rb") as file:
        return _code(file, task.piece.count, task.clip, task.encoding)


def _on_processes(
    pool: Executor, most: int, tasks: Iterable[Task]
) -> Iterator[tuple[Task, CodedPiece]]:
    waiting, running = iter(tasks), dict[Future[CodedPiece], Task]()
    while True:
        running |= {
            pool.submit(_code_here, task): task for task in islice(waiting, most - len(running))
        }
        if not running:
            return
        for future in wait(running, return_when=FIRST_COMPLETED).done:
            yield running.pop(future), future.result()


def _own_model(encoding: Encoding) -> bytes | None:
    """Return the file of a model that the workers do not have."""
    scheme = encoding.open_scheme()
    if scheme.model is None or shipped_name(scheme.name, scheme.model.hash):
        return None
    return scheme.model.to_bytes()


def _on_cluster(
    connection: cluster.Cluster, model: bytes | None, tasks: Iterable[Task]
) -> Iterator[tuple[Task, CodedPiece]]:
    sent_model = model and connection.send(model)

    def submit(task: Task) -> Future[CodedPiece]:
        encoding = _with_model_by_name(task.encoding)
        work = partial(_code_sent, lvqcodec.__version__, task.piece.count, task.clip, encoding)
        return connection.submit(work, task.piece.path.read_bytes(), sent_model)

    for task, future in connection.as_completed(tasks, submit, per_thread=1, spare=_SPARE):
        try:
            coded = future.result()
        except (LvqError, CancelledError):
            raise
        except Exception as error:  # a worker's set-up may lack anything
            connection.check_versions()
            raise LvqError(
                f"the piece from frame {task.piece.start} on failed on the cluster: {error!r}"
            ) from error
        yield task, coded


def _with_model_by_name(encoding: Encoding) -> Encoding:
    """No path means anything to a worker."""
    scheme = encoding.open_scheme()
    name = shipped_name(scheme.name, scheme.model.hash) if scheme.model else None
    return replace(encoding, scheme=scheme.name, model=name)


def _code_sent(
    version: str,
    count: int,
    clip: ClipFormat,
    encoding: Encoding,
    samples: bytes,
    model: bytes | None,
) -> CodedPiece:
    """A worker that has joined late has not been asked for its version."""
    if version != lvqcodec.__version__:
        raise cluster.other_version("a worker", lvqcodec.__version__, version)
    if model is None:
        return _code(io.BytesIO(samples), count, clip, encoding)
    with scratch.folder() as folder:
        (path := Path(folder, "model.lvqm")).write_bytes(model)
        return _code(io.BytesIO(samples), count, clip, replace(encoding, model=path))
