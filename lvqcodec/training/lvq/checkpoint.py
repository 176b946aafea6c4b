"""Checkpoints: a model file that also says which call it belongs to, and how far that got."""

import hashlib

from lvqcodec.errors import ModelError
from lvqcodec.media import open_output
from lvqcodec.model.file import Model
from lvqcodec.model.store import read_model
from lvqcodec.training.lvq.layers import Arrays
from lvqcodec.training.request import Request


class Checkpoint:
    def __init__(self, request: Request) -> None:
        self._path, self._start = request.checkpoint, request.start
        call = (
            [(path.name, path.stat().st_size) for path in request.files],
            sorted(request.settings.items()),
            request.seed,
            request.start and request.start.hash,
        )
        self._call = hashlib.sha256(repr(call).encode()).hexdigest()

    def resume(self) -> tuple[Arrays, int]:
        """Return the arrays to go on from, and how many steps of training they have behind them."""
        try:
            saved = read_model(self._path)
        except ModelError:
            saved = None
        if saved and saved.settings.get("call") == self._call:
            return dict(saved.arrays), int(saved.settings["done"])
        return dict(self._start.arrays if self._start else {}), 0

    def save(self, arrays: Arrays, done: int) -> None:
        model = Model("lvq", arrays, {"call": self._call, "done": str(done)})
        with open_output(self._path) as file:
            file.write(model.to_bytes())
