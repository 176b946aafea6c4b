"""The table that names the motion models. A model's module is imported when it is first used."""

from importlib import import_module
from typing import Any

from lvqcodec.errors import UsageError
from lvqcodec.video.motion.base import AnyModel, Motion

MOTION_NAMES = "blocks", "regions"
"""`motion.NAME` holds each one's class as `MODEL`."""


def motion_class(name: str) -> type[AnyModel]:
    if name not in MOTION_NAMES:
        raise UsageError(f"there is no motion model {name!r}: use {' or '.join(MOTION_NAMES)}")
    return import_module(f"{__name__}.{name}").MODEL


def block_field(cells: Any, leaves: Any, distances: Any, tools: tuple[Any, ...]) -> Motion:
    """Wrap the block motion that the core has decoded."""
    field = import_module(f"{__name__}.blocks.field")
    return field.BlockField(cells, leaves, distances, field.Tools(*tools))
