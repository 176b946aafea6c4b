"""The text by which ImageJ, tifffile and OME say how a file's pages form a volume."""

import re
from collections.abc import Mapping
from dataclasses import replace

from lvqcodec.media.exif import RESOLUTION_TAGS, Exif, Field
from lvqcodec.media.metadata import EXIF, RESOLUTION
from lvqcodec.picture import Picture

_DESCRIPTION, _IMAGEJ_NOTES = 270, (50838, 50839)
_IMAGEJ = b"ImageJ="
_IMAGEJ_LAYOUT = re.compile(rb"^(images|channels|slices|frames|hyperstack)=.*\n?", re.MULTILINE)
_OTHER_LAYOUTS = re.compile(rb'\{.*"shape":|shape=|<\?xml.*<OME', re.DOTALL)


def imagej_count(description: str) -> int:
    found = re.search(r"^images=([0-9]{1,18})$", description, re.MULTILINE)
    return int(found[1]) if found and description.startswith(_IMAGEJ.decode()) else 1


def resolution_in(metadata: dict[str, bytes]) -> dict[str, bytes]:
    """Return what the further pages of one directory share with the first."""
    shared = {name: data for name, data in metadata.items() if name == RESOLUTION}
    if EXIF in metadata:
        exif = Exif.read(metadata[EXIF])
        if fields := {tag: field for tag, field in exif.fields.items() if tag in RESOLUTION_TAGS}:
            shared[EXIF] = replace(exif, fields=fields).to_bytes()
    return shared


def with_calibration(picture: Picture, first: Mapping[str, bytes]) -> Picture:
    """Give a later page what ImageJ says of all pages in the metadata of the first."""
    try:
        whole = Exif.read(first.get(EXIF, b""))
        own = (
            Exif.read(picture.metadata[EXIF]) if EXIF in picture.metadata else Exif(whole.order, {})
        )
    except ValueError:
        return picture
    field = whole.fields.get(_DESCRIPTION)
    if not (isinstance(field, Field) and field.data.startswith(_IMAGEJ)):
        return picture
    own.fields.setdefault(_DESCRIPTION, field)
    return replace(picture, metadata={**picture.metadata, EXIF: own.to_bytes()})


def without_layout(picture: Picture) -> Picture:
    """For a part of a file: drop what describes the whole, and keep ImageJ's calibration."""
    try:
        exif = Exif.read(picture.metadata.get(EXIF, b""), descriptive=False)
    except ValueError:
        return picture
    field = exif.fields.get(_DESCRIPTION)
    if not isinstance(field, Field):
        return picture
    if field.data.startswith(_IMAGEJ) and imagej_count(field.data.decode("latin-1")) > 1:
        text = _IMAGEJ_LAYOUT.sub(b"", field.data.rstrip(b"\0")) + b"\0"
        exif.fields[_DESCRIPTION] = Field(field.type, len(text), text)
        for tag in _IMAGEJ_NOTES:  # which have an entry for each page
            exif.fields.pop(tag, None)
    elif _OTHER_LAYOUTS.match(field.data):
        del exif.fields[_DESCRIPTION]
    else:
        return picture
    rest = {name: data for name, data in picture.metadata.items() if name != EXIF}
    return replace(picture, metadata=rest | {EXIF: exif.to_bytes()} if exif.fields else rest)
