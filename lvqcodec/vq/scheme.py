"""A scheme of the user's own: they quantise a plane, and the codec does all the rest."""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from lvqcodec.entropy import Coder
from lvqcodec.errors import StreamError, UsageError
from lvqcodec.picture import Plane, Shape
from lvqcodec.schemes import EXTERNAL_KEY, SCHEME_IDS
from lvqcodec.schemes.parts import base
from lvqcodec.schemes.parts.base import UNIT, Job
from lvqcodec.schemes.parts.external import add_external
from lvqcodec.schemes.parts.options import choice
from lvqcodec.vq.arguments import Reals, as_array, real_vectors
from lvqcodec.vq.symbols import LARGEST, MOST_ARRAYS, MOST_AXES, Symbols, code_arrays

_NAME, _VALUE = re.compile(r"[a-z][a-z0-9-]*"), re.compile(r"[A-Za-z0-9.+^-]+")
_VALUES_PER_SAMPLE, _SPARE_VALUES = 16, 1 << 16  # bound the memory that a damaged stream can take
_LARGEST_SAMPLE = 1 << 16  # in levels: far beyond any picture, and within 32 bits as UNITs


class Scheme(ABC):
    """Subclass it with a `name`, and that name works wherever those of our schemes do.

    The codec splits colours, compensates motion, finds the step for a rate, entropy-codes the
    integers and writes the file. Both methods may be called from several threads at once.
    """

    name: ClassVar[str]
    """Lower-case letters, digits and hyphens."""
    options: ClassVar[Mapping[str, Sequence[str]]] = {}
    """The values that each `--set` key may have. The first is the default."""

    def __init__(self, settings: Mapping[str, str]) -> None:
        self.settings = settings
        """The value of each option."""

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if "name" in vars(cls):
            _check(cls)
            options = [choice(key, [*values], "") for key, values in cls.options.items()]
            members = {"name": cls.name, "options": options, "own": cls}
            add_external(type(cls.__name__, (_Adapter,), members))

    @abstractmethod
    def quantise(self, plane: Reals, step: float) -> Sequence[ArrayLike]:
        """Turn a plane into a list of integer arrays. Each gets a probability table of its own.

        The plane is centred on zero. Like the step, it is in levels of an 8-bit sample.
        """

    @abstractmethod
    def reconstruct(self, symbols: list[Symbols], shape: Shape, step: float) -> ArrayLike:
        """Turn those arrays back into a plane of this shape."""


def _check(kind: type[Scheme]) -> None:
    if not (isinstance(kind.name, str) and _NAME.fullmatch(kind.name)) or kind.name in SCHEME_IDS:
        raise UsageError(
            f"{kind.name!r} cannot name a scheme: use lower-case letters, digits and hyphens, "
            f"and none of {', '.join(SCHEME_IDS)}"
        )
    for method in Scheme.__abstractmethods__:
        if getattr(kind, method) is getattr(Scheme, method):
            raise UsageError(f"the scheme {kind.name} lacks the method {method}")
    for key, values in kind.options.items():
        listed = isinstance(values, list | tuple) and values
        plain = listed and all(isinstance(text, str) and _VALUE.fullmatch(text) for text in values)
        if not (plain and _NAME.fullmatch(str(key))) or key == EXTERNAL_KEY:
            raise UsageError(
                f"the option {key!r} of {kind.name} needs a lower-case name other than "
                f"{EXTERNAL_KEY!r}, and a list of strings without spaces or commas"
            )


class _Adapter(base.Scheme):
    own: ClassVar[type[Scheme]]

    def code(self, coder: Coder, job: Job, source: Sequence[Plane] | None) -> list[Plane]:
        own, step, decoded = self.own(self.settings), job.step / UNIT, []
        for number, shape in enumerate(job.shapes):
            most = _VALUES_PER_SAMPLE * math.prod(shape) + _SPARE_VALUES
            if source is None:
                decoded.append(self._read(own, code_arrays(coder, None, most), shape, step))
            else:
                wanted = self._symbols(own.quantise(source[number] / UNIT, step), most)
                plane = own.reconstruct(code_arrays(coder, wanted, most), shape, step)
                decoded.append(self._plane(plane, shape))
        return decoded

    def _read(self, own: Scheme, symbols: list[Symbols], shape: Shape, step: float) -> Plane:
        try:
            return self._plane(own.reconstruct(symbols, shape, step), shape)
        except Exception as error:  # the user's code need not expect what it never wrote
            raise StreamError(
                f"the stream is damaged, or from another draft of {self.name}: {error!r}"
            ) from error

    def _symbols(self, result: Sequence[ArrayLike], most: int) -> list[Symbols]:
        owner = f"what {self.name}.quantise returns"
        if not isinstance(result, list | tuple) or len(result) > MOST_ARRAYS:
            raise UsageError(f"{owner} must be a list of at most {MOST_ARRAYS} arrays")
        arrays = [as_array(owner, item) for item in result]
        for array in arrays:
            values = real_vectors(owner, array.reshape(-1, 1))
            if (values != np.rint(values)).any() or np.abs(values).max(initial=0) > LARGEST:
                raise UsageError(f"{owner} must hold whole numbers within ±{LARGEST}")
        if sum(a.size for a in arrays) > most or any(a.ndim > MOST_AXES for a in arrays):
            raise UsageError(f"{owner} may have {most} values, in arrays of up to {MOST_AXES} axes")
        return [array.astype(np.int64) for array in arrays]

    def _plane(self, result: ArrayLike, shape: Shape) -> Plane:
        owner = f"what {self.name}.reconstruct returns"
        if (plane := real_vectors(owner, result)).shape != tuple(shape):
            raise UsageError(f"{owner} must have the shape {tuple(shape)}, not {plane.shape}")
        return np.rint(plane.clip(-_LARGEST_SAMPLE, _LARGEST_SAMPLE) * UNIT).astype(np.int32)
