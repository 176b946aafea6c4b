"""Checking what callers give, since the kernels trust their input."""

from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lvqcodec.errors import UsageError

Reals = NDArray[np.float64]


def whole(name: str, value: object, least: int, most: int) -> int:
    if (
        not isinstance(value, Integral)
        or isinstance(value, bool)
        or not least <= int(value) <= most
    ):
        raise UsageError(f"{name} must be a whole number from {least} to {most}, not {value!r}")
    return int(value)


def as_array(name: str, values: ArrayLike, dtype: type | None = None) -> NDArray[Any]:
    try:
        return np.asarray(values, dtype)
    except (TypeError, ValueError) as error:
        raise UsageError(f"{name} must be an array of numbers: {error}") from error


def real_vectors(name: str, values: ArrayLike, dimension: int | None = None) -> Reals:
    """Return finite numbers whose last axis has this length; with None, any but 0."""
    array = as_array(name, values)
    if array.dtype.kind not in "biuf":
        raise UsageError(f"{name} must hold real numbers, not {array.dtype}")
    if not array.ndim or not array.shape[-1] or dimension not in (None, array.shape[-1]):
        raise UsageError(f"{name} must have the shape (..., {dimension or 'n'}), not {array.shape}")
    if not np.isfinite(array := array.astype(np.float64, order="C")).all():
        raise UsageError(f"{name} must be finite, but there is NaN or infinity")
    return array


def indices_below(size: int, values: ArrayLike) -> NDArray[Any]:
    """Return whole numbers from 0 to size - 1, as Python's integers."""
    array = as_array("an index", values, object)
    checked = [whole("an index", value, 0, size - 1) for value in array.flat]
    return np.array(checked, object).reshape(array.shape)
