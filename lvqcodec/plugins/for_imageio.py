"""imageio's `imread`, `imwrite`, `imiter`, `improps` and `immeta`, for pictures and clips."""

import io
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, replace
from typing import Any

import numpy as np
from imageio.config import FileExtension, PluginConfig, known_extensions, known_plugins
from imageio.core.request import InitializationError, IOMode, Request
from imageio.core.v3_plugin_api import ImageProperties, PluginV3

from lvqcodec import limits
from lvqcodec.api import clips, pictures
from lvqcodec.api.coded_clip import file_format
from lvqcodec.api.settings import Decoding, Excerpt, ModelName
from lvqcodec.container import MAGIC, PictureFormat, StreamReader
from lvqcodec.errors import UsageError
from lvqcodec.media.rgb import to_rgb
from lvqcodec.picture import ClipFormat, Samples, sample_type
from lvqcodec.plugins.frames import encode_frames
from lvqcodec.video.editing import count_frames

_NAME, _GUESS, _EXTENSION = "lvq", "lvq-guess", ".lvq"
_CLIP_KEYWORDS = {"fps", "depth", "kbps", "low_delay", "keyint", "motion", "buffer", "colour"}


def register() -> None:
    """The plugin itself comes last, so that a nameless output reaches it only by plugin="lvq"."""
    others = dict(known_plugins)
    known_plugins.clear()
    known_plugins[_GUESS] = PluginConfig(_GUESS, LvqGuess.__name__, __name__)
    known_plugins.update({**others, _NAME: PluginConfig(_NAME, LvqPlugin.__name__, __name__)})
    known_extensions[_EXTENSION] = [FileExtension(extension=_EXTENSION, priority=[_NAME])]


class LvqPlugin(PluginV3):
    """With no index, a picture is read as one array, and pages or frames along a first axis."""

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        self._data: bytes | None = None
        self._frames: list[Any] = []
        self._keywords: dict[str, Any] = {}
        is_ours = request.extension == _EXTENSION
        if request.mode.io_mode == IOMode.read:
            is_ours = is_ours or _begins_as_ours(request)
        else:
            is_ours = is_ours or request.extension is None
        if not is_ours:
            raise InitializationError("it is not an lvq stream")

    def read(
        self, *, index: Any = None, model: ModelName | None = None, max_pixels: int | None = None
    ) -> Samples:
        with limits.at_most(max_pixels):
            self._reader()
        if self._is_stack(index):
            frames: list[Any] = list(self.iter(model=model))
            return np.stack(frames)
        start = (index or 0) + (self._count() if index and index < 0 else 0)
        with suppress(UsageError, StopIteration):  # both say that the stream ends before it
            return next(self._images(start, model))
        raise IndexError(f"the stream has no image {index}")

    def iter(
        self, *, model: ModelName | None = None, max_pixels: int | None = None
    ) -> Iterator[Samples]:
        with limits.at_most(max_pixels):
            self._reader()
        return self._images(0, model)

    def properties(self, index: Any = None, *, model: ModelName | None = None) -> ImageProperties:
        format = self._reader().header.format
        format = file_format(format) if isinstance(format, ClipFormat) else format
        shape = format.height, format.width
        channels = format.channels if isinstance(format, PictureFormat) else len(format.shapes)
        image = (*shape, channels) if channels > 1 else shape
        kind = np.dtype(
            format.type_name if isinstance(format, PictureFormat) else sample_type(format.maximum)
        )
        if not self._is_stack(index):
            return ImageProperties(image, kind)
        count = self._count()
        return ImageProperties((count, *image), kind, count, is_batch=True)

    def metadata(self, index: Any = None, exclude_applied: bool = True) -> dict[str, Any]:
        format = self._reader().header.format
        if isinstance(format, ClipFormat):
            return asdict(file_format(format)) | {"fps": float(format.fps)}
        return asdict(format)

    def write(self, ndimage: Any, *, is_batch: bool | None = None, **keywords: Any) -> bytes | None:
        """Take the keywords of `lvqcodec.encode`, or for a stack of frames those of `encode_video`.

        Three axes are a stack of grey frames if the last is too long for channels. Several calls
        make one clip, which is written on closing.
        """
        if keywords.get("pages"):
            is_batch = False
        if is_batch is None:
            is_batch = np.ndim(ndimage[0]) == 3 or np.shape(ndimage[0])[1:] > (4,)
        frames = [np.array(image) for image in (ndimage if is_batch else [ndimage])]
        is_in_memory, data = self.request.raw_uri == "<bytes>", None
        if self._frames and any(frame.shape != self._frames[0].shape for frame in frames):
            raise UsageError("a clip needs frames that are all of one shape and type")
        if not (self._frames or is_batch or _CLIP_KEYWORDS & keywords.keys()):
            data = pictures.encode(ndimage, **keywords)
        elif not self._frames or is_in_memory:
            data = encode_frames([*self._frames, *frames], keywords)
        self._frames += frames
        self._data, self._keywords = data, keywords
        return data if is_in_memory else None

    def close(self) -> None:
        frames, self._frames = self._frames, []
        try:
            if frames:
                data = self._data or encode_frames(frames, self._keywords)
                self.request.get_file().write(data)  # only now is an earlier file replaced
        finally:
            super().close()

    def _reader(self) -> StreamReader:
        if self._data is None:
            self._data = self.request.get_file().read()
        return StreamReader(io.BytesIO(self._data))

    def _is_stack(self, index: Any) -> bool:
        header = self._reader().header
        has_several = isinstance(header.format, ClipFormat) or header.pages > 1
        return index is ... or (index is None and has_several)

    def _count(self) -> int:
        reader = self._reader()
        is_clip = isinstance(reader.header.format, ClipFormat)
        return count_frames(reader) if is_clip else reader.header.pages

    def _images(self, start: int, model: ModelName | None) -> Iterator[Samples]:
        reader, decoding = self._reader(), Decoding(model=model)
        if isinstance(reader.header.format, ClipFormat):
            clip, frames = clips.decode_with(reader, decoding, Excerpt(start))
            yield from (to_rgb(frame, clip) for frame in frames)
        else:
            only = replace(decoding, page=start or None)  # all pages are wanted only from the first
            yield from (page.values for _, page in pictures.decode_pages(reader, only))


class LvqGuess(LvqPlugin):
    """Asked before all others about a nameless input, or Pillow would cut ours to 8 bits."""

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        if request.mode.io_mode != IOMode.read:
            raise InitializationError("only an input can be told by its content")


def _begins_as_ours(request: Request) -> bool:
    """Look without taking anything from a pipe, which the next plugin must find whole."""
    uri = request.raw_uri
    try:
        if hasattr(uri, "read") and not (hasattr(uri, "seekable") and uri.seekable()):
            return hasattr(uri, "peek") and uri.peek(len(MAGIC)).startswith(MAGIC)
        return request.firstbytes.startswith(MAGIC)
    except OSError:  # a camera or the screen, which other plugins open
        return False
