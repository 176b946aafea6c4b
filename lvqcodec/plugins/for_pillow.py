"""`PIL.Image.open` and `Image.save` for pictures."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields, replace
from typing import IO, Any

import numpy as np
from PIL import Image, ImageFile, ImageSequence

from lvqcodec.api import pictures
from lvqcodec.api.arrays import as_picture
from lvqcodec.api.files import holds_clip
from lvqcodec.api.settings import Decoding, Encoding
from lvqcodec.coding.rate import Rate
from lvqcodec.container import MAGIC, StreamReader
from lvqcodec.errors import LvqError, StreamError
from lvqcodec.media import convert, metadata, pillow
from lvqcodec.picture import Picture
from lvqcodec.plugins.frames import encode_frames
from lvqcodec.still.decoder import PictureStream

_FORMAT = "LVQ"
_MODES = {1: "L", 2: "LA", 3: "RGB", 4: "RGBA"}
_DEEP_GREY = "I;16"
_CODING_KEYS = "scheme", "options", "model", "effort", "threads", "max_pixels"
_ENCODING_KEYS = *_CODING_KEYS, "lossy_alpha", "keep_hidden"
_RATE_KEYS = [field.name for field in fields(Rate)]
_CLIP_KEYS = *_CODING_KEYS, *_RATE_KEYS, "fps", "keyint", "low_delay", "motion", "buffer"


def register() -> None:
    Image.register_open(_FORMAT, LvqImageFile, lambda head: head.startswith(MAGIC))
    Image.register_decoder(_FORMAT, _PillowDecoder)
    Image.register_save(_FORMAT, _save)
    Image.register_save_all(_FORMAT, _save_all)
    Image.register_extension(_FORMAT, ".lvq")


class LvqImageFile(ImageFile.ImageFile):
    """Opening checks the stream and reads its metadata. Decoding waits for `load`."""

    format = _FORMAT
    format_description = "lvqcodec picture"

    def _open(self) -> None:
        file: Any = self.fp
        with _as_os_errors():
            if holds_clip(reader := StreamReader(file)):
                raise StreamError("the stream holds a clip: use imageio or lvqcodec.decode_video")
            stream = PictureStream.read(reader)
        format = stream.format
        self._size = format.width, format.height
        self._mode = _MODES[format.channels]
        if format.channels == 1 and (format.maximum == 1 or format.maximum > 255):
            self._mode = "1" if format.maximum == 1 else _DEEP_GREY
        self.info |= _info(stream.metadata)
        self.tile = [ImageFile._Tile(_FORMAT, (0, 0, *self.size), 0, ())]

    def load_seek(self, position: int) -> None:
        """That this exists tells ImageFile.Parser to gather the whole stream before decoding."""
        file: Any = self.fp
        file.seek(position)


class _PillowDecoder(ImageFile.PyDecoder):
    _pulls_fd = True

    def decode(self, buffer: object) -> tuple[int, int]:
        file: Any = self.fd
        with _as_os_errors():
            picture = pictures.decode_with(StreamReader(file), Decoding())
        if self.mode == "1":
            self.set_as_raw(picture.samples.tobytes(), "1;8")
        else:
            maximum = 65535 if self.mode == _DEEP_GREY else 255
            fitted = convert.rescaled(picture, maximum, f"Pillow's mode {self.mode}")
            self.set_as_raw(b"".join(convert.raster(fitted.samples, "<")))
        return -1, 0


def _save(image: Image.Image, file: IO[bytes], _name: str | bytes) -> None:
    """Take the keywords of `lvqcodec.encode`, and Pillow's usual ones for metadata."""
    given = image.encoderinfo
    rate = Rate(**{key: given[key] for key in _RATE_KEYS if key in given})
    encoding = Encoding(rate, **{key: given[key] for key in _ENCODING_KEYS if key in given})
    file.write(pictures.encode_with(_picture(image), encoding).data)


def _save_all(image: Image.Image, file: IO[bytes], name: str | bytes) -> None:
    """Several frames make a clip, at `fps` or else at Pillow's `duration` in milliseconds."""
    given = image.encoderinfo
    images = [image, *given.get("append_images", ())]
    frames = [frame.copy() for each in images for frame in ImageSequence.Iterator(each)]
    if len(frames) == 1:
        return _save(image, file, name)
    mode = "RGBA" if any(frame.has_transparency_data for frame in frames) else "RGB"
    if not {frame.mode for frame in frames} <= {"L", _DEEP_GREY}:
        frames = [frame.convert(mode) for frame in frames]
    keywords = {key: given[key] for key in _CLIP_KEYS if key in given}
    if duration := np.mean(given.get("duration", image.info.get("duration", 0))):
        keywords.setdefault("fps", 1000 / float(duration))
    file.write(encode_frames(frames, keywords))


def _picture(image: Image.Image) -> Picture:
    given, annotated = image.encoderinfo, image.copy()
    annotated.info |= {k: given[k] for k in ("icc_profile", "exif", "xmp", "dpi") if k in given}
    if isinstance(exif := annotated.info.get("exif"), Image.Exif):
        annotated.info["exif"] = exif.tobytes()
    annotated.info = {key: value for key, value in annotated.info.items() if value is not None}
    if not isinstance(annotated.info.get("comment"), bytes):  # PNG's is text
        annotated.info.pop("comment", None)
    if image.mode == "F" or image.mode.startswith("I"):
        deep = as_picture(pillow.to_array(image), given.get("maximum", 65535))
        return replace(deep, metadata=pillow.metadata_of(annotated))
    return pillow.to_picture(annotated, "the image")


def _info(entries: dict[str, bytes]) -> dict[str | tuple[int, int], Any]:
    exif = entries.get(metadata.EXIF)
    found = {
        "icc_profile": entries.get(metadata.PROFILE),
        "exif": exif and b"Exif\0\0" + exif,
        "xmp": entries.get(metadata.XMP),
        "dpi": metadata.unpack_dpi(entries.get(metadata.RESOLUTION, b"")),
    }
    return {key: value for key, value in found.items() if value}


class _UnreadableError(StreamError, OSError):
    """Pillow's users catch OSError, and ours LvqError."""


@contextmanager
def _as_os_errors() -> Iterator[None]:
    try:
        yield
    except LvqError as error:
        raise _UnreadableError(str(error)) from error
