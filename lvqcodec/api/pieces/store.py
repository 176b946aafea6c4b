"""The finished pieces, which outlast an interruption.

A piece is named by a hash of all that its bytes depend on, so none can be taken for another.
"""

import hashlib
import io
import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, astuple
from pathlib import Path
from typing import BinaryIO

import lvqcodec
from lvqcodec import media
from lvqcodec.api.pieces.work import CodedPiece, Task
from lvqcodec.coding.signature import signature_of
from lvqcodec.errors import OutputError, TargetError
from lvqcodec.media import scratch
from lvqcodec.video.reports import EncodedClip, FrameReport

_IDLE = "jobs", "scheduler", "threads", "max_pixels", "model", "scheme"
"""The choices that change no byte, or that count by the signature of the scheme."""
_DIGEST_BYTES = hashlib.sha256().digest_size
_MOST_NAME_BYTES = 200  # file systems allow 255


class Store:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def name_for(self, task: Task) -> str:
        scheme = task.encoding.open_scheme()
        choices = {name: value for name, value in vars(task.encoding).items() if name not in _IDLE}
        choices["options"] = sorted(scheme.settings.items())
        facts = lvqcodec.__version__, signature_of(scheme), choices, task.clip, task.piece.digest
        return hashlib.sha256(ascii(facts).encode()).hexdigest()[:32]

    def get(self, name: str) -> CodedPiece | None:
        """Return None for a piece that is not there, or not intact."""
        try:
            data = (self._folder / name).read_bytes()
        except OSError:
            return None
        digest, content = data[:_DIGEST_BYTES], io.BytesIO(data[_DIGEST_BYTES:])
        if digest != _digest(name, content.getvalue()):
            return None
        summary = json.loads(content.readline())
        summary["frames"] = [FrameReport(*frame) for frame in summary["frames"]]
        return CodedPiece(content.read(), EncodedClip(**summary))

    def put(self, name: str, piece: CodedPiece) -> None:
        frames = [astuple(frame) for frame in piece.summary.frames]
        summary = json.dumps(asdict(piece.summary) | {"frames": frames}, default=float)
        content = summary.encode() + b"\n" + piece.stream
        with media.open_output(self._folder / name) as file:
            file.writelines([_digest(name, content), content])


def _digest(name: str, content: bytes) -> bytes:
    return hashlib.sha256(name.encode() + content).digest()


@contextmanager
def open_store(output: BinaryIO) -> Iterator[Store]:
    """Keep the pieces beside an output that is a file, until the block succeeds."""
    name = getattr(output, "name", None)
    if not (isinstance(name, str | os.PathLike) and output.seekable()):
        with scratch.folder() as folder:
            yield Store(folder)
        return
    path = Path(os.path.realpath(name))
    folder = path.with_name(f".{os.fsdecode(os.fsencode(path.name)[:_MOST_NAME_BYTES])}.pieces")
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise OutputError(f"cannot make the folder {folder}: {error.strerror}") from error
    try:
        yield Store(folder)
    except TargetError:  # the same command would fail again
        shutil.rmtree(folder, ignore_errors=True)
        raise
    except BaseException:
        with suppress(OSError):
            folder.rmdir()  # if it is empty
        raise
    shutil.rmtree(folder, ignore_errors=True)
