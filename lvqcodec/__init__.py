"""An image and video codec built on wavelets and lattice vector quantisation.

    data = lvqcodec.encode(array, bpp=0.5)
    array = lvqcodec.decode(data)

The names in `__all__`, among them the module `vq`, are public. All others are private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from lvqcodec.errors import (
    InputError,
    LimitError,
    LvqError,
    LvqWarning,
    ModelError,
    OutputError,
    StreamError,
    TargetError,
    UsageError,
)

if TYPE_CHECKING:
    from lvqcodec import vq
    from lvqcodec.api.audit import verify
    from lvqcodec.api.header import Info, info
    from lvqcodec.api.pictures import decode, encode
    from lvqcodec.api.video import Video, decode_video, encode_video

__version__ = "3.0.0"

__all__ = [
    "Info",
    "InputError",
    "LimitError",
    "LvqError",
    "LvqWarning",
    "ModelError",
    "OutputError",
    "StreamError",
    "TargetError",
    "UsageError",
    "Video",
    "decode",
    "decode_video",
    "encode",
    "encode_video",
    "info",
    "verify",
    "vq",
]

_HOMES = {
    **dict.fromkeys(["encode", "decode"], "api.pictures"),
    **dict.fromkeys(["encode_video", "decode_video", "Video"], "api.video"),
    **dict.fromkeys(["info", "Info"], "api.header"),
    "verify": "api.audit",
}


def __getattr__(name: str) -> object:
    """Import the codec on first use, so that the command can start without NumPy."""
    if name == "vq":
        return import_module(f"{__name__}.vq")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
