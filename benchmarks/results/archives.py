"""Stacks and laboratory pictures, exactly and within a bound, against JPEG-LS, JPEG XL and TIFF.

The data come with scikit-image and NiBabel.
"""

import io
from collections.abc import Callable, Iterator
from importlib.resources import files
from typing import Any

import imagecodecs
import nibabel
import numpy as np
import skimage.data
import tifffile
from numpy.typing import NDArray
from PIL import Image, ImageSequence

from benchmarks.papers.common import print_table
from benchmarks.results.bench import Bench
from lvqcodec import decode, encode

Stack = NDArray[Any]
"""Pages along the first axis."""

_BOUNDS = 1, 4
_FLOAT_BOUNDS = 0.001, 0.01


def run(bench: Bench) -> None:
    stacks = dict(_stacks())
    peers: dict[str, Callable[[Stack], int | None]] = {
        "JPEG-LS": _jpeg_ls,
        "JPEG XL": _jpeg_xl,
        "TIFF, zstd": _tiff,
    }
    exact, bounded = [], []
    for name, stack in stacks.items():
        alone = sum(_ours(page[None], 0) for page in stack) if len(stack) > 1 else None
        sizes = _ours(stack, 0), alone, *(peer(stack) for peer in peers.values())
        exact.append(
            [name, "×".join(map(str, stack.shape)), stack.dtype.name, *_bits(stack, sizes)]
        )
        bounds = _FLOAT_BOUNDS if stack.dtype.kind == "f" else _BOUNDS
        sizes = tuple(coder(stack, bound) for bound in bounds for coder in (_ours, _jpeg_ls))
        bounded.append([name, " and ".join(map(str, bounds)), *_bits(stack, sizes)])
    headings = ["data", "shape", "type", "lvq", "lvq, pages alone", *peers]
    print_table("Lossless, in bits a sample.", headings, exact)
    headings = ["data", "bounds", "lvq, first", "JPEG-LS", "lvq, second", "JPEG-LS"]
    print_table("Within a bound, in bits a sample.", headings, bounded)


def _stacks() -> Iterator[tuple[str, Stack]]:
    scans = files("nibabel") / "tests" / "data"
    for name, file in ("fMRI volume", "example4d.nii.gz"), ("anatomical MRI", "anatomical.nii"):
        volume = np.asarray(nibabel.load(str(scans / file)).dataobj).T
        yield name, np.ascontiguousarray(volume[0] if volume.ndim == 4 else volume, np.int16)
    with Image.open(str(files("skimage") / "data" / "no_time_for_that_tiny.gif")) as animation:
        frames = [np.asarray(frame.convert("RGB")) for frame in ImageSequence.Iterator(animation)]
    yield "tiny animation", np.stack(frames)
    yield "faces", skimage.data.lfw_subset()[:100].astype(np.float32)
    yield "disparity map", skimage.data.stereo_motorcycle()[2][None]
    yield "cell", skimage.data.cell()[None]
    yield "stained tissue", skimage.data.immunohistochemistry()[None]
    yield "scanned page", skimage.data.page()[None]


def _bits(stack: Stack, sizes: tuple[int | None, ...]) -> list[str]:
    return ["" if size is None else f"{8 * size / stack.size:.2f}" for size in sizes]


def _ours(stack: Stack, bound: float) -> int:
    data = encode(stack, pages=True, max_error=bound)
    decoded = decode(data).reshape(stack.shape)
    np.testing.assert_allclose(decoded.astype(float), stack, rtol=0, atol=bound)
    return len(data)


def _counted_from_zero(stack: Stack) -> Stack:
    """The peers take no signed samples."""
    is_signed = stack.dtype.kind == "i"
    return (stack.astype(np.int32) - stack.min()).astype(np.uint16) if is_signed else stack


def _jpeg_ls(stack: Stack, bound: float = 0) -> int | None:
    if stack.dtype.kind == "f":
        return None
    pages = _counted_from_zero(stack)
    return sum(len(imagecodecs.jpegls_encode(page, level=int(bound))) for page in pages)


def _jpeg_xl(stack: Stack) -> int | None:
    """None if it does not give every bit back."""
    size = 0
    for page in _counted_from_zero(stack):
        data = imagecodecs.jpegxl_encode(page, lossless=True, effort=7)
        if imagecodecs.jpegxl_decode(data).tobytes() != page.tobytes():
            return None
        size += len(data)
    return size


def _tiff(stack: Stack) -> int:
    """The smaller of the files with and without a predictor."""

    def size(predictor: bool) -> int:
        tifffile.imwrite(
            file := io.BytesIO(),
            stack,
            photometric="rgb" if stack.ndim == 4 else "minisblack",
            compression="zstd",
            compressionargs={"level": 19},
            predictor=predictor,
        )
        return len(file.getvalue())

    return min(size(False), size(True))
