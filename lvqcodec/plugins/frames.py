"""A list of pictures as a clip."""

import io
from collections.abc import Mapping, Sequence
from typing import Any

from lvqcodec.api.arrays import as_picture
from lvqcodec.api.video import encode_video
from lvqcodec.errors import UsageError
from lvqcodec.media.rgb import from_rgb
from lvqcodec.picture import ClipFormat

_CHROMA_FOR_CHANNELS = {1: "mono", 3: "420", 4: "444alpha"}


def encode_frames(images: Sequence[Any], keywords: Mapping[str, Any]) -> bytes:
    """Take the keywords of `encode_video`. RGB becomes YUV, unless it must be lossless."""
    depth = keywords.get("depth")
    checked = [as_picture(image, depth and (1 << depth) - 1) for image in images]
    if len({(picture.samples.shape, picture.maximum) for picture in checked}) != 1:
        raise UsageError("a clip needs frames that are all of one shape and type")
    first = checked[0]
    if first.channels not in _CHROMA_FOR_CHANNELS:
        raise UsageError("the frames of a clip are grey, RGB or RGBA")
    chroma, depth = _CHROMA_FOR_CHANNELS[first.channels], max(first.maximum.bit_length(), 8)
    is_exact_colour = first.has_colour and keywords.get("lossless")
    colour = "rgb" if is_exact_colour else keywords.get("colour", "yuv")
    format = ClipFormat(first.width, first.height, chroma, depth, colour=colour)
    frames = [from_rgb(picture.samples, format) for picture in checked]
    encode_video(frames, file := io.BytesIO(), **{**keywords, "colour": colour})
    return file.getvalue()
