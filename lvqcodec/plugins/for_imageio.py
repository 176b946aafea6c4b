"""imageio's `imread`, `imwrite`, `imiter`, `improps` and `immeta`, for pictures and clips."""

import io
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict
from typing import Any

import numpy as np
from imageio.config import FileExtension, PluginConfig, known_extensions, known_plugins
from imageio.core.request import InitializationError, IOMode, Request
from imageio.core.v3_plugin_api import ImageProperties, PluginV3

from lvqcodec.api import clips, pictures
from lvqcodec.api.arrays import as_picture
from lvqcodec.api.settings import Decoding, Excerpt, ModelName
from lvqcodec.container import MAGIC, PictureFormat, StreamReader
from lvqcodec.errors import UsageError
from lvqcodec.picture import ClipFormat, Samples, sample_type
from lvqcodec.plugins.rgb import from_rgb, to_rgb

_NAME, _EXTENSION = "lvq", ".lvq"
_CHROMA_FOR_CHANNELS = {1: "mono", 3: "420", 4: "444alpha"}


def register() -> None:
    """Come first for nameless streams, or Pillow would take them and cut them to 8 bits."""
    others = dict(known_plugins)
    known_plugins.clear()
    known_plugins.update({_NAME: PluginConfig(_NAME, LvqPlugin.__name__, __name__), **others})
    known_extensions[_EXTENSION] = [FileExtension(extension=_EXTENSION, priority=[_NAME])]


class LvqPlugin(PluginV3):
    """With no index, a picture is read as one array and a clip as a stack of its frames."""

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        is_ours = request.extension == _EXTENSION
        if request.mode.io_mode == IOMode.read:
            is_ours = is_ours or _begins_as_ours(request)
        if not is_ours:
            raise InitializationError("it is not an lvq stream")
        self._data: bytes | None = None

    def read(self, *, index: Any = None, model: ModelName | None = None) -> Samples:
        if self._is_stack(index):
            frames: list[Any] = list(self.iter(model=model))
            return np.stack(frames)
        start = (index or 0) + (self._count(model) if index and index < 0 else 0)
        with suppress(UsageError, StopIteration):  # both say that the stream ends before it
            return next(self._images(start, model))
        raise IndexError(f"the stream has no image {index}")

    def iter(self, *, model: ModelName | None = None) -> Iterator[Samples]:
        return self._images(0, model)

    def properties(self, index: Any = None, *, model: ModelName | None = None) -> ImageProperties:
        format = self._reader().header.format
        shape = format.height, format.width
        channels = format.channels if isinstance(format, PictureFormat) else len(format.shapes)
        image = (*shape, channels) if channels > 1 else shape
        kind = np.dtype(sample_type(format.maximum))
        if not self._is_stack(index):
            return ImageProperties(image, kind)
        count = self._count(model)
        return ImageProperties((count, *image), kind, count, is_batch=True)

    def metadata(self, index: Any = None, exclude_applied: bool = True) -> dict[str, Any]:
        format = self._reader().header.format
        return asdict(format) | (
            {"fps": float(format.fps)} if isinstance(format, ClipFormat) else {}
        )

    def write(self, ndimage: Any, *, is_batch: bool | None = None, **keywords: Any) -> bytes | None:
        """Take the keywords of `lvqcodec.encode`, or for a stack of frames those of `encode_video`.

        Three axes are a stack of grey frames if the last is too long for channels.
        """
        if is_batch is None:
            is_batch = np.ndim(ndimage[0]) == 3 or np.shape(ndimage[0])[1:] > (4,)
        data = _clip(ndimage, keywords) if is_batch else pictures.encode(ndimage, **keywords)
        self.request.get_file().write(data)  # only now is an earlier file replaced
        return data if self.request.raw_uri == "<bytes>" else None

    def _reader(self) -> StreamReader:
        if self._data is None:
            self._data = self.request.get_file().read()
        return StreamReader(io.BytesIO(self._data))

    def _is_stack(self, index: Any) -> bool:
        return index is ... or (
            index is None and isinstance(self._reader().header.format, ClipFormat)
        )

    def _count(self, model: ModelName | None) -> int:
        if isinstance(self._reader().header.format, PictureFormat):
            return 1
        return sum(
            1 for _ in clips.decode_with(self._reader(), Decoding(model=model), Excerpt())[1]
        )

    def _images(self, start: int, model: ModelName | None) -> Iterator[Samples]:
        reader, decoding = self._reader(), Decoding(model=model)
        if isinstance(reader.header.format, ClipFormat):
            clip, frames = clips.decode_with(reader, decoding, Excerpt(start))
            yield from (to_rgb(frame, clip) for frame in frames)
        elif start == 0:
            yield pictures.decode_with(reader, decoding).samples


def _begins_as_ours(request: Request) -> bool:
    try:
        return request.firstbytes.startswith(MAGIC)
    except OSError:  # a camera or the screen, which other plugins open
        return False


def _clip(images: Sequence[Any], keywords: dict[str, Any]) -> bytes:
    depth = keywords.get("depth")
    checked = [as_picture(image, depth and (1 << depth) - 1) for image in images]
    if len({(picture.samples.shape, picture.maximum) for picture in checked}) != 1:
        raise UsageError("a clip needs frames that are all of one shape and type")
    first = checked[0]
    if first.channels not in _CHROMA_FOR_CHANNELS:
        raise UsageError("the frames of a clip are grey, RGB or RGBA")
    if first.has_colour and keywords.get("lossless"):
        raise UsageError("RGB frames change on their way to YUV: give planes to encode_video")
    chroma, depth = _CHROMA_FOR_CHANNELS[first.channels], max(first.maximum.bit_length(), 8)
    format = ClipFormat(first.width, first.height, chroma, depth)
    frames = [from_rgb(picture.samples, format) for picture in checked]
    clips.encode_video(frames, file := io.BytesIO(), **keywords)
    return file.getvalue()
