"""Samples to what the window shows: upright 8-bit sRGB, with alpha where there is any."""

import io
import struct
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from lvqcodec.errors import warn
from lvqcodec.media import convert, metadata, rgb, tags
from lvqcodec.media.meaning import UNSPECIFIED
from lvqcodec.picture import CHROMA_FACTORS, ClipFormat, Frame, Picture, Samples
from lvqcodec.view import light
from lvqcodec.view.inputs import Input
from lvqcodec.view.painter import Painter
from lvqcodec.view.viewport import Viewport

Converter = Callable[[Frame], Image.Image]

_PNG_UNIT = 100_000  # of gAMA and cHRM
_SRGB_GAMMAS = range(44_000, 47_000)  # files state 1/2.2 or 0.45 when they mean sRGB


def converter(source: Input) -> Converter:
    """Return the function that makes an RGB or RGBA image of one of these frames."""
    format = source.format
    if isinstance(format, Picture):
        return lambda _: _picture_image(format)
    space = _space_of(format)
    painter = Painter(format) if _is_ordinary(format) else None

    def image(frame: Frame) -> Image.Image:
        if not painter:
            return _in_colour(_image(Picture(rgb.as_shown(frame, format), format.maximum), space))
        size = format.width, format.height
        pixels = np.empty(format.shapes[0], np.uint32)
        painter.paint(frame, Viewport(size, size), pixels)
        return Image.frombytes("RGB", size, pixels.astype("<u4").tobytes(), "raw", "BGRX")

    return lambda frame: image(frame).rotate(90 * source.quarter_turns, expand=True)


def painter_for(source: Input) -> Painter | None:
    """Return None unless these frames can be shown without an image being made of each."""
    format = source.format
    if isinstance(format, ClipFormat) and _is_ordinary(format) and not source.quarter_turns:
        return Painter(format)
    return None


def at_full_size(plane: Samples, clip: ClipFormat) -> Samples:
    """Repeat each sample of a chroma plane over the pixels that share it."""
    if plane.shape == clip.shapes[0]:
        return plane
    down, across = CHROMA_FACTORS[clip.chroma]
    return plane.repeat(across, 1).repeat(down, 0)[: clip.height, : clip.width]


def _space_of(clip: ClipFormat) -> light.Space | None:
    meaning = tags.meaning_of(clip)
    return light.by_codes(meaning.primaries or UNSPECIFIED, meaning.transfer or UNSPECIFIED)


def _is_ordinary(clip: ClipFormat) -> bool:
    return clip.colour == "yuv" and len(clip.shapes) == 3 and not _space_of(clip)


def _picture_image(picture: Picture) -> Image.Image:
    """The marks count in PNG's order: code points, profile, sRGB, gamma and chromaticities."""
    marks = picture.metadata
    if len(codes := marks.get(metadata.COLOUR_CODES, b"")) >= 2:
        return _in_colour(_image(picture, light.by_codes(codes[0], codes[1])))
    if metadata.PROFILE in marks:
        return _by_profile(_image(picture, None), marks[metadata.PROFILE])
    return _in_colour(_image(picture, None if "sRGB" in marks else _png_space(marks)))


def _png_space(marks: Mapping[str, bytes]) -> light.Space | None:
    transfer: light.Transfer = light.srgb_to_linear
    primaries = light.BT_709
    if (gamma := int.from_bytes(marks.get("gAMA", b"")[:4])) and gamma not in _SRGB_GAMMAS:
        transfer = light.power_law(_PNG_UNIT / gamma)
    if len(marks.get("cHRM", b"")) == 32:
        stated = np.array(struct.unpack(">8I", marks["cHRM"])) / _PNG_UNIT
        primaries = tuple(np.roll(stated, -2))  # the file has white first
    return light.space(primaries, transfer)


def _image(picture: Picture, space: light.Space | None) -> Image.Image:
    """Return an image in the mode L, LA, RGB or RGBA."""
    if space is None and picture.maximum == 255:
        return Image.fromarray(picture.samples)
    picture = convert.as_colour(picture) if space else picture
    levels = np.arange(picture.maximum + 1) / picture.maximum
    scaled = np.rint(255 * levels).astype(np.uint8)
    linear = space.transfer(levels).astype(np.float32) if space else levels
    shown: NDArray[Any] = np.empty(picture.samples.shape, np.uint8)
    for rows in convert.stripes(picture.height, picture.width):
        shown[rows] = scaled.take(picture.samples[rows], mode="clip")
        if space:
            shown[rows, :, :3] = space.to_srgb(
                linear.take(picture.samples[rows, :, :3], mode="clip")
            )
    return Image.fromarray(shown)


def _by_profile(image: Image.Image, profile: bytes) -> Image.Image:
    from PIL import ImageCms

    try:
        own = ImageCms.ImageCmsProfile(io.BytesIO(profile))
        colours = image.convert("L" if own.profile.xcolor_space == "GRAY" else "RGB")
        srgb = ImageCms.createProfile("sRGB")
        shown: Any = ImageCms.profileToProfile(colours, own, srgb, outputMode="RGB")
    except (OSError, ImageCms.PyCMSError):
        warn("the colour profile cannot be used, so the picture is shown as sRGB")
        return _in_colour(image)
    if image.has_transparency_data:
        shown.putalpha(image.getchannel("A"))
    return shown


def _in_colour(image: Image.Image) -> Image.Image:
    mode = "RGBA" if image.has_transparency_data else "RGB"
    return image if image.mode == mode else image.convert(mode)
