"""split_models.py heads|parts FOLDER: cut up the shipped models for a page.

A head is built in, and has a model's hash and settings. A part is fetched, and has the arrays whose
names begin with one word.
"""

import shutil
import sys
import zlib
from collections.abc import Iterator
from pathlib import Path

from lvqcodec.model import store
from lvqcodec.model.file import MAGIC, Model

_SHIPPED = Path(store.__file__).with_name("shipped")


def write_heads(folder: Path) -> None:
    for name, model in _models():
        head = Model(model.scheme, {}, {**model.settings, "in_parts": "on"})
        (folder / name).write_bytes(_file(head, model.hash))
    for path in _SHIPPED.glob("clips-*.lvqm"):  # small enough to be built in whole
        shutil.copy(path, folder)


def write_parts(folder: Path) -> None:
    for _, model in _models():
        for word in {name.partition(".")[0] for name in model.arrays}:
            arrays = {name: a for name, a in model.arrays.items() if name.startswith(f"{word}.")}
            part = Model(model.scheme, arrays)
            (folder / f"{model.hash.hex()}-{word}.lvqm").write_bytes(_file(part, part.hash))


def _models() -> Iterator[tuple[str, Model]]:
    for path in _SHIPPED.glob("lvq-*.lvqm"):
        yield path.name, Model.from_bytes(path.read_bytes(), path.name)


def _file(model: Model, stated_hash: bytes) -> bytes:
    return MAGIC + bytes([model.version]) + stated_hash + zlib.compress(model.body, 9)


if __name__ == "__main__":
    what, folder = sys.argv[1], Path(sys.argv[2])
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    {"heads": write_heads, "parts": write_parts}[what](folder)
