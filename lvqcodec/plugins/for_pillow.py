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
from lvqcodec.container import MAGIC, PictureFormat, StreamReader
from lvqcodec.errors import LvqError, StreamError
from lvqcodec.media import convert, metadata, pillow
from lvqcodec.picture import FLOATING, Picture
from lvqcodec.plugins.frames import encode_frames
from lvqcodec.still.pages import read_pages

_FORMAT = "LVQ"
_MODES = {1: "L", 2: "LA", 3: "RGB", 4: "RGBA"}
_DEEP_GREY = "I;16"
_WIDE_TYPES = {"I": "=i4", "F": "=f4"}
_CODING_KEYS = "scheme", "options", "model", "effort", "threads", "max_pixels", "grain"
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
        self._file: Any = self.fp
        self._show(0)

    def _show(self, number: int) -> None:
        self._file.seek(0)
        with _as_os_errors():
            if holds_clip(reader := StreamReader(self._file)):
                raise StreamError("the stream holds a clip: use imageio or lvqcodec.decode_video")
            page = next(page for page in read_pages(reader, number) if page.number == number)
            self._mode = _mode_of(page.format)
        self.n_frames, self.is_animated = reader.header.pages, reader.header.pages > 1
        self._size = self._full_size = page.format.width, page.format.height
        self._page = number
        self.info = _info(page.metadata)
        self.tile = [ImageFile._Tile(_FORMAT, (0, 0, *self.size), 0, (number, 0))]
        self._close_exclusive_fp_after_loading = not self.is_animated

    def tell(self) -> int:
        return self._page

    def seek(self, frame: int) -> None:
        """Turn to a page of a stack."""
        if self._seek_check(frame):
            self.fp, self._im = self._file, None
            self._show(frame)

    def draft(
        self, mode: str | None, size: tuple[int, int] | None
    ) -> tuple[str, tuple[int, int, float, float]] | None:
        """Have `load` halve the picture as often as leaves it at least this size."""
        if not (size and self.tile and self.size == self._full_size) or self.mode in ("1", "F"):
            return None
        width, height = self.size
        factor = min(width // max(size[0], 1), height // max(size[1], 1))
        reduce = max(factor.bit_length() - 1, 0)
        self._size = -(-width >> reduce), -(-height >> reduce)
        self.tile = [ImageFile._Tile(_FORMAT, (0, 0, *self.size), 0, (self._page, reduce))]
        return self.mode, (0, 0, width / (1 << reduce), height / (1 << reduce))

    def load_seek(self, position: int) -> None:
        """That this exists tells ImageFile.Parser to gather the whole stream before decoding."""
        file: Any = self.fp
        file.seek(position)


def _mode_of(format: PictureFormat) -> str:
    if format.signed or format.maximum == FLOATING:
        if format.channels > 1:
            raise StreamError(f"Pillow has no mode for colour in {format.type_name}: use imageio")
        return "I" if format.signed else "F"
    if format.channels == 1 and (format.maximum == 1 or format.maximum > 255):
        return "1" if format.maximum == 1 else _DEEP_GREY
    return _MODES[format.channels]


class _PillowDecoder(ImageFile.PyDecoder):
    _pulls_fd = True

    def decode(self, buffer: object) -> tuple[int, int]:
        file: Any = self.fd
        page, reduce = self.args
        decoding = Decoding(page=page, reduce=reduce, is_draft=True)
        with _as_os_errors():
            _, picture = next(pictures.decode_pages(StreamReader(file), decoding))
        if self.mode in _WIDE_TYPES:
            self.set_as_raw(picture.values.astype(_WIDE_TYPES[self.mode]).tobytes())
        elif self.mode == "1":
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
        samples: Any = pillow.to_array(image)
        maximum = given.get("maximum", None if image.mode == "F" else 65535)
        if image.mode == "I" and -(1 << 15) <= samples.min() < 0 and samples.max() < 1 << 15:
            samples, maximum = samples.astype(np.int16), None
        deep = as_picture(samples, maximum)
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
