"""AVIF and HEIC, which share the HEIF container, at their full depth."""

import io
import struct
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from PIL import features

from lvqcodec import limits
from lvqcodec.errors import InputError, warn
from lvqcodec.media import boxes, convert, libraries, metadata, pillow
from lvqcodec.media.meaning import Meaning, stated
from lvqcodec.media.metadata import EXIF, PROFILE
from lvqcodec.media.source import InputFile
from lvqcodec.picture import Picture, Samples

_PROPERTIES = b"meta", b"iprp", b"ipco"
_HIGH_BITDEPTH, _TWELVE_BIT = 0x40, 0x20  # in the third byte of av1C
_MOST_DEEP_PIXELS = 1 << 28  # of a sequence, whose frames imagecodecs gives only all at once


def read(source: InputFile, format: str) -> Picture:
    name, data = source.name, source.file.read()
    brands = b"".join(boxes.contents(data, b"ftyp"))
    is_avif = format == "avif" or b"avif" in brands
    with libraries.reading(name, "avif" if is_avif else "heic"):
        picture = _read_avif(data, name) if is_avif else _read_heic(data, name)
        if b"tmap" in brands or b"hdrgainmap" in data:
            warn(f"{name} has a gain map, which is left out")
        found = metadata.stating(_meaning(data, PROFILE in picture.metadata), name)
    return replace(picture, metadata={**picture.metadata, **found})


def deep_frames(data: bytes, image: Any, name: str) -> list[Samples] | None:
    """Return the frames of an AVIF sequence of more than 8 bits, unless they are too many."""
    if _depth(data) == 8 or image.n_frames * image.width * image.height > _MOST_DEEP_PIXELS:
        return None
    from imagecodecs import avif_decode

    frames = avif_decode(data)  # asked for one of them, it crashes
    return [libraries.picture_of(frame, _depth(data), name).samples for frame in frames]


def durations(data: bytes, count: int) -> list[Fraction]:
    """Return the seconds of a sequence's frames, which Pillow would round to milliseconds."""
    track = boxes.video_track(data)
    header = boxes.contents(track, b"mdia", b"mdhd")[0]
    ticks_per_second = int.from_bytes(header[20:24] if header[0] else header[12:16])
    found: list[Fraction] = []
    for frames, ticks in struct.iter_unpack(
        ">II", boxes.contents(track, *boxes.SAMPLE_TABLE, b"stts")[0][8:]
    ):
        found += [Fraction(ticks, ticks_per_second or 1)] * min(frames, count - len(found))
    return found if len(found) == count and all(found) else []


def cropped(samples: Samples, data: bytes) -> Samples:
    """Apply an AVIF's clean aperture, which its decoders leave to their callers."""
    for box in _properties(data, b"clap"):
        if crop := boxes.clean_aperture(box, samples.shape[1], samples.shape[0]):
            return convert.cropped(samples, crop)
    return samples


def _read_avif(data: bytes, name: str) -> Picture:
    """Pillow has the metadata, and imagecodecs the bits beyond eight."""
    if not features.check("avif"):
        raise InputError(f"{name} is AVIF, which this Pillow lacks: install Pillow's own wheel")
    image = pillow.open_image(io.BytesIO(data), "avif", name)
    picture = pillow.to_picture(image, name)
    if (samples := _deep_samples(data, image, name)) is not None:
        picture = replace(picture, samples=samples, maximum=(1 << _depth(data)) - 1)
    elif _depth(data) > 8:
        warn(f"{name} has {_depth(data)} bits, which in so long a sequence are cut to 8")
    further = "frames" if image.is_animated else None
    return replace(picture, samples=cropped(picture.samples, data), further=further)


def _deep_samples(data: bytes, image: Any, name: str) -> Samples | None:
    if _depth(data) == 8:
        return None
    if image.is_animated:
        frames = deep_frames(data, image, name)
        return frames[0] if frames else None
    from imagecodecs import avif_decode

    return libraries.picture_of(avif_decode(data), _depth(data), name).samples


def _depth(data: bytes) -> int:
    flags = next((box[2] for box in _properties(data, b"av1C")), 0)
    return 8 if not flags & _HIGH_BITDEPTH else 12 if flags & _TWELVE_BIT else 10


def _properties(data: bytes, kind: bytes) -> list[bytes]:
    """Return those of the still picture, and then those of the sequence."""
    found = *boxes.contents(data, *_PROPERTIES, kind), *boxes.of_video_track(data, kind)
    return [bytes(box) for box in found]


def _read_heic(data: bytes, name: str) -> Picture:
    try:
        from pillow_heif import open_heif
    except ImportError as error:
        raise InputError(
            f"{name} is HEIC, which needs the extra 'heic': "
            "in lvqcodec's source folder, run pip install '.[heic]'"
        ) from error
    heic = open_heif(data, convert_hdr_to_8bit=False, hdr_to_16bit=False)
    limits.check_size(heic.size[0], heic.size[1], name)
    picture = libraries.picture_of(np.array(heic), heic.info["bit_depth"], name)
    if heic.premultiplied_alpha:
        picture = convert.unpremultiplied(picture, name)
    found = {
        PROFILE: heic.info.get("icc_profile"),
        EXIF: (heic.info.get("exif") or b"").removeprefix(metadata.EXIF_PREFIX),
        metadata.XMP: heic.info.get("xmp"),
    }
    upright = metadata.made_upright({key: value for key, value in found.items() if value})
    return replace(picture, metadata=upright, further="pages" if len(heic) > 1 else None)


def _meaning(data: bytes, has_profile: bool) -> Meaning:
    """Read the boxes that the libraries pass over."""
    meaning = Meaning()
    codes = [box for box in _properties(data, b"colr") if box.startswith(b"nclx")]
    if codes and not has_profile:
        primaries, transfer = struct.unpack_from(">HH", codes[0], 4)
        meaning = Meaning(primaries=stated(primaries), transfer=stated(transfer))
    for box in _properties(data, b"clli")[:1]:
        meaning = replace(meaning, light_levels=struct.unpack(">HH", box))
    for box in _properties(data, b"mdcv")[:1]:
        terms = struct.unpack(">8H2I", box)  # green and blue come before red
        meaning = replace(meaning, mastering_display=terms[4:6] + terms[:4] + terms[6:])
    for box in _properties(data, b"pasp")[:1]:
        if all(terms := struct.unpack(">II", box)):
            meaning = replace(meaning, aspect=Fraction(*terms))
    return meaning
