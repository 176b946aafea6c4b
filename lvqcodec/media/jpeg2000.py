"""JPEG 2000, as a JP2 file or a bare codestream, at its full depth."""

import io
from dataclasses import replace

from lvqcodec.errors import InputError
from lvqcodec.media import boxes, libraries, metadata, pillow
from lvqcodec.media.source import InputFile
from lvqcodec.picture import Picture

_CODESTREAM = b"\xff\x4f\xff\x51"
_COMPONENT_COUNT = 40  # its place in the codestream; three bytes for each component follow it
_UNSIGNED_BYTE = 7  # a component's first byte: its depth less one, plus 128 if it is signed
_PROFILE_METHODS = b"\2", b"\3"
_UUIDS = {
    b"JpgTiffExif->JP2": metadata.EXIF,
    bytes.fromhex("be7acfcb97a942e89c71999491e3afac"): metadata.XMP,
}


def read(source: InputFile) -> Picture:
    """Pillow knows palettes and colour spaces, and imagecodecs has the depths other than eight."""
    name, data = source.name, source.file.read()
    with libraries.reading(name, "jpeg 2000"):
        image = pillow.open_image(io.BytesIO(data), "jpeg2000", name)
        if image.info.get("comment", b"").startswith((b"Created by", b"Kakadu")):
            del image.info["comment"]  # the encoder's banner
        is_bare = data.startswith(_CODESTREAM)
        found = {} if is_bare else _metadata(data)
        image.info["icc_profile"] = found.pop(metadata.PROFILE, None)
        codestream = bytes(data if is_bare else boxes.contents(data, b"jp2c")[0])
        if (kind := _sample_kind(codestream, name)) == _UNSIGNED_BYTE or image.mode[0] in "PC":
            picture = pillow.to_picture(image, name)
            return replace(picture, metadata={**picture.metadata, **found})
        from imagecodecs import jpeg2k_decode

        # Given a profile, it would convert the samples to sRGB.
        samples = jpeg2k_decode(codestream if image.info["icc_profile"] else data)
        picture = libraries.picture_of(samples, kind % 128 + 1, name)
        return replace(picture, metadata=pillow.metadata_of(image) | found)


def _sample_kind(codestream: bytes, name: str) -> int:
    first = _COMPONENT_COUNT + 2
    kinds = codestream[first : first + 3 * int.from_bytes(codestream[_COMPONENT_COUNT:first]) : 3]
    if len(set(kinds)) > 1 and max(kinds) > _UNSIGNED_BYTE:
        raise InputError(f"{name} has channels of different depths: convert it to PNG first")
    return max(kinds)


def _metadata(data: bytes) -> dict[str, bytes]:
    found = {}
    for box in boxes.contents(data, b"jp2h", b"colr"):
        if box[:1] in _PROFILE_METHODS:
            found[metadata.PROFILE] = bytes(box[3:])
    for box in boxes.contents(data, b"uuid"):
        if key := _UUIDS.get(bytes(box[:16])):
            found[key] = bytes(box[16:]).removeprefix(metadata.EXIF_PREFIX)
    return found
