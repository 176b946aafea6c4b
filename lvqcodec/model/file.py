"""A model file: named integer arrays and a few settings, identified by a hash. Never a pickle."""

import hashlib
import json
import math
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lvqcodec.errors import LimitError, ModelError
from lvqcodec.model._file import CompiledModel

MAGIC = b"\x8bLVM"
VERSIONS = 1, 2
"""Both have one layout. A model that the first release would misread is of version 2."""
HASH_BYTES = 4
MOST_BYTES = 64 << 20
_TYPES = {"|i1", "|u1", "<i2", "<u2", "<i4", "<u4", "<i8"}


@dataclass(frozen=True, eq=False)
class Model:
    """What a scheme has learnt. The scheme gives the arrays their meaning, and checks them."""

    scheme: str
    arrays: Mapping[str, NDArray[Any]]
    settings: Mapping[str, str] = field(default_factory=dict)
    version: int = 1

    @cached_property
    def body(self) -> bytes:
        """A line of JSON that describes the arrays, then their little-endian contents."""
        arrays = {k: a.astype(a.dtype.newbyteorder("<")) for k, a in sorted(self.arrays.items())}
        index = {
            "scheme": self.scheme,
            "settings": dict(sorted(self.settings.items())),
            "arrays": [[name, a.dtype.str, a.shape] for name, a in arrays.items()],
        }
        line = json.dumps(index, separators=(",", ":")).encode()
        return b"".join([line, b"\n", *(array.tobytes() for array in arrays.values())])

    @cached_property
    def hash(self) -> bytes:
        """The name by which a stream refers to this model."""
        return _hash_of(self.body)

    @cached_property
    def compiled(self) -> CompiledModel:
        return CompiledModel(self.body)

    def to_bytes(self, *, compressed: bool = True) -> bytes:
        """Uncompressed, a large network's file is a quarter larger, and opens much sooner."""
        body = zlib.compress(self.body, -1 if compressed else 0)
        return MAGIC + bytes([self.version]) + self.hash + body

    @classmethod
    def from_bytes(cls, data: bytes, name: str) -> "Model":
        """Parse a model file; `name` is for messages."""
        if not data.startswith(MAGIC) or len(data) == len(MAGIC):
            raise ModelError(f"{name} is not an lvqcodec model")
        if (version := data[len(MAGIC)]) not in VERSIONS:
            raise ModelError(f"{name} is a model of version {version}: try a newer lvqcodec")
        try:
            model = cls._parse(data[len(MAGIC) + 1 + HASH_BYTES :], name, version)
            if model.hash != stated_hash(data):
                raise ValueError("wrong hash")
        except (ValueError, TypeError, LookupError, ArithmeticError, RecursionError) as error:
            raise ModelError(f"the model {name} is truncated or damaged") from error
        return model

    @classmethod
    def _parse(cls, packed: bytes, name: str, version: int) -> "Model":
        inflater = zlib.decompressobj()
        try:
            body = inflater.decompress(packed, MOST_BYTES)
        except zlib.error as error:
            raise ValueError("not deflated") from error
        if inflater.unconsumed_tail:
            raise LimitError(f"the model {name} is beyond the limit of {MOST_BYTES >> 20} MB")
        offset = body.index(b"\n", 0, 1 << 20) + 1
        index = json.loads(body[:offset])
        arrays = {}
        for key, kind, shape in index["arrays"]:
            if kind not in _TYPES or not all(type(n) is int and n >= 0 for n in shape):
                raise ValueError("not an array of integers")
            array = np.frombuffer(body, kind, math.prod(shape), offset).reshape(shape)
            arrays[str(key)] = array.astype(
                array.dtype.newbyteorder("="), copy=not array.flags.aligned
            )
            offset += array.nbytes
        settings = {str(key): str(value) for key, value in dict(index["settings"]).items()}
        model = cls(str(index["scheme"]), arrays, settings, version)
        vars(model)["body"] = body  # spares building it again
        return model

    def array(self, name: str, kind: type, *shape: int | None) -> NDArray[Any]:
        """Return an array that must have this type and shape; None stands for any length."""
        found = self.arrays.get(name)
        if (
            found is None
            or found.dtype != kind
            or found.ndim != len(shape)
            or any(want not in (None, got) for want, got in zip(shape, found.shape, strict=True))
        ):
            raise ModelError(f"the model is damaged: its array {name} is missing or malformed")
        return found


def _hash_of(body: bytes) -> bytes:
    return hashlib.sha256(body).digest()[:HASH_BYTES]


def stated_hash(data: bytes) -> bytes:
    """Return the hash at the head of a model file, without checking the rest."""
    return data[len(MAGIC) + 1 :][:HASH_BYTES]
