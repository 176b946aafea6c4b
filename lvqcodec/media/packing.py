"""How the planes of a frame lie in raw bytes: one after the other, or interleaved."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from lvqcodec.errors import InputError, UsageError, warn
from lvqcodec.picture import ClipFormat, Frame, Shape, sample_type

_PLANE_NUMBERS = {"Y": 0, "U": 1, "V": 2, "R": 0, "G": 1, "B": 2, "A": 3}


class Packing(NamedTuple):
    order: str = "Y U V A"
    """Each word is a block of the frame, in which the planes of its letters take turns."""
    high_bits: bool = False
    """Whether the samples lie at the top of their 16 bits, as in P010."""

    def frame_bytes(self, format: ClipFormat) -> int:
        samples = sum(len(word) * height * width for word, (height, width) in self._blocks(format))
        return samples * _stored_type(format).itemsize

    def pack(self, frame: Frame, format: ClipFormat) -> bytes:
        if tuple(plane.shape for plane in frame) != format.shapes:
            raise UsageError(f"a frame of this clip must have planes of the shapes {format.shapes}")
        blocks = []
        for word, (height, width) in self._blocks(format):
            block = np.empty((height, width, len(word)), _stored_type(format))
            for number, places in _places(word).items():
                plane: Any = frame[number]
                if plane.shape[1] < width * len(places):  # YUYV of an odd width
                    plane = np.pad(plane, ((0, 0), (0, 1)), "edge")
                block[..., places[0] :: len(word) // len(places)] = plane.reshape(height, width, -1)
            if self.high_bits:
                block <<= 16 - format.depth
            blocks.append(block.data)
        return b"".join(blocks)

    def unpack(self, data: bytes | bytearray, format: ClipFormat, what: str) -> Frame:
        """`what` names the frame, for messages."""
        rest, planes = self._samples(data, format, what), {}
        for word, shape in self._blocks(format):
            block, rest = np.split(rest, [len(word) * shape[0] * shape[1]])
            for number, places in _places(word).items():
                rows = block[places[0] :: len(word) // len(places)].reshape(shape[0], -1)
                planes[number] = np.ascontiguousarray(rows[:, : format.shapes[number][1]])
        return tuple(planes[number] for number in sorted(planes))

    def _samples(self, data: bytes | bytearray, format: ClipFormat, what: str) -> Any:
        samples = np.frombuffer(data, _stored_type(format))
        samples = samples.astype(sample_type(format.maximum), copy=False)
        if self.high_bits:
            spare = 16 - format.depth
            if (samples & ((1 << spare) - 1)).any():
                if samples.max() <= format.maximum:
                    raise InputError(
                        f"{what} uses the low and not the top {format.depth} of its 16 bits: "
                        "its stated pixel format is wrong"
                    )
                # ffmpeg fills them when it widens samples, and takes no notice of them itself.
                warn(f"the {spare} bits below each sample are not zero, and are left out")
            return samples >> spare
        if format.depth % 8 and (highest := int(samples.max())) > format.maximum:
            raise InputError(
                f"{what} has a sample of {highest}, which {format.depth} bits "
                "cannot hold: its stated depth or byte order is wrong"
            )
        return samples

    def _blocks(self, format: ClipFormat) -> Iterator[tuple[str, Shape]]:
        """Yield each word whose planes the clip has, with the shape of its smallest plane."""
        shapes = format.shapes
        for word in self.order.split():
            if max(numbers := _places(word)) < len(shapes):
                yield word, min(shapes[number] for number in numbers)


PLANAR = Packing()


def _places(word: str) -> dict[int, list[int]]:
    """Give the places in the word of each plane, by the plane's number."""
    return {_PLANE_NUMBERS[c]: [k for k, other in enumerate(word) if other == c] for c in word}


def _stored_type(format: ClipFormat) -> np.dtype[Any]:
    return np.dtype(sample_type(format.maximum)).newbyteorder("<")
