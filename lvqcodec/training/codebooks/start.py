"""Going on from another model: codebooks that the files give no material for are kept."""

from collections.abc import Mapping
from typing import Any

from numpy.typing import NDArray

from lvqcodec.errors import UsageError
from lvqcodec.schemes.parts.options import PRESET
from lvqcodec.training.request import Request

Arrays = dict[str, NDArray[Any]]


def traits_of(request: Request, *keys: str) -> dict[str, str]:
    """Pick the settings that a model records: these, and a preset other than the default."""
    traits = {key: request.settings[key] for key in keys}
    preset = request.settings[PRESET.name]
    return traits if preset == PRESET.default else {**traits, PRESET.name: preset}


def starting_arrays(request: Request, traits: Mapping[str, str]) -> Arrays:
    """Return the arrays of the model to start from, which must have these settings."""
    if request.start is None:
        return {}
    for key, value in traits.items():
        if (found := request.start.settings.get(key)) != value:
            raise UsageError(f"the model to start from has {key}={found!r}: set the same")
    return dict(request.start.arrays)
