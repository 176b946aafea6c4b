"""The table that names the motion models. A model's module is imported when it is first used."""

from collections.abc import Mapping
from importlib import import_module

from lvqcodec.errors import UsageError
from lvqcodec.video.motion.base import AnyModel

MOTION_IDS: Mapping[str, int] = {"blocks": 0, "regions": 1}
"""Each model's number in a stream. `motion.NAME` holds its class as `MODEL`."""


def motion_class(name: str) -> type[AnyModel]:
    if name not in MOTION_IDS:
        raise UsageError(f"there is no motion model {name!r}: use {' or '.join(MOTION_IDS)}")
    return import_module(f"{__name__}.{name}").MODEL
