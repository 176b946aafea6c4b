"""Reading through other libraries, with our errors and warnings in place of theirs."""

import logging
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image, UnidentifiedImageError

from lvqcodec import limits
from lvqcodec.errors import InputError, LvqError, warn
from lvqcodec.picture import Picture, sample_type

_GLOBAL_SETTINGS = threading.RLock()
_LOGGERS = "tifffile", "imagecodecs"


@contextmanager
def reading(name: str, format: str) -> Iterator[None]:
    """Let the libraries read the file of this name, under our limits."""
    with _GLOBAL_SETTINGS, warnings.catch_warnings(record=True) as caught, _logs_as_warnings():
        warnings.simplefilter("always")
        own_limit, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, limits.MOST_PIXELS
        try:
            yield
        except (LvqError, MemoryError):
            raise
        except Image.DecompressionBombError as error:
            raise limits.too_many_pixels(name) from error
        except Exception as error:  # their parsers raise a dozen unrelated kinds
            cause = "" if isinstance(error, UnidentifiedImageError) else f" ({str(error).strip()})"
            raise InputError(
                f"{name} is truncated, damaged, or a kind of {format.upper()} "
                f"that cannot be read{cause}"
            ) from error
        finally:
            Image.MAX_IMAGE_PIXELS = own_limit
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        warn(message if message.startswith(name) else f"{name}: {message}")


def picture_of(samples: NDArray[Any], depth: int, name: str) -> Picture:
    """Check what a library has decoded: so many bits a sample, and any channels last."""
    if samples.dtype.kind in "fc":
        raise floating_point(name)
    if samples.shape[2:] not in [(), (1,), (2,), (3,), (4,)]:
        raise InputError(f"{name} has {samples.shape[-1]} channels: at most four can be read")
    maximum = (1 << min(depth, 16)) - 1
    if samples.min() < 0 or samples.max() > maximum:
        bits = maximum.bit_length()
        raise InputError(f"{name} has samples that are negative or need more than {bits} bits")
    if samples.dtype.kind == "i" or depth > 16:
        warn(f"{name} has signed or 32-bit samples, which are read as unsigned ones of equal value")
    samples = samples[..., 0] if samples.shape[2:] == (1,) else samples
    return Picture(np.ascontiguousarray(samples, sample_type(maximum)), maximum)


def floating_point(name: str) -> InputError:
    return InputError(
        f"{name} has floating-point samples: encode takes them as a TIFF of 32 bits a sample"
    )


class _Warner(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        warn(record.getMessage())


@contextmanager
def _logs_as_warnings() -> Iterator[None]:
    handler = _Warner(logging.WARNING)
    for name in _LOGGERS:
        logging.getLogger(name).addHandler(handler)
    try:
        yield
    finally:
        for name in _LOGGERS:
            logging.getLogger(name).removeHandler(handler)
