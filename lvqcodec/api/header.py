"""What a stream's header says, without decoding anything."""

from dataclasses import dataclass, replace
from fractions import Fraction
from os import PathLike

from lvqcodec.api.arrays import Stream, as_file
from lvqcodec.api.coded_clip import file_format
from lvqcodec.coding.signature import scheme_name
from lvqcodec.container import Header, PictureFormat, StreamReader
from lvqcodec.media import PathName, open_source, tags
from lvqcodec.model.store import shipped_name


@dataclass(frozen=True)
class Info:
    """The facts in a header. Those from `chroma` to `duration` are None for a picture.

    Of a stack, they describe the first page.
    """

    kind: str
    """Either "picture" or "clip"."""
    width: int
    height: int
    channels: int
    maximum: int
    """0 for floating-point samples."""
    scheme: str
    options: dict[str, str]
    model: str | None
    """The name of a shipped model."""
    model_hash: str | None
    chroma: str | None = None
    colour: str | None = None
    """Either "yuv" or "rgb"."""
    depth: int | None = None
    fps: Fraction | None = None
    rotation: int | None = None
    """Degrees anticlockwise by which to turn the frames for showing them."""
    tags: tuple[str, ...] | None = None
    frame_count: int | None = None
    """None for a pipe. Of a stream that is cut, the frames before the cut."""
    duration: float | None = None
    """In seconds."""
    pages: int | None = None
    """This and the next are None for a clip."""
    sample_type: str | None = None
    """As NumPy names it."""
    max_error: float | None = None
    """No sample is further from its source."""


def info(data: Stream | PathName) -> Info:
    """Read a stream's header, and decode nothing.

    A clip's length comes from its index. Without one its chunks are read, unless it is a pipe.

    Args:
        data: The stream or its beginning, as bytes, as a path or as an open binary file.

    Raises:
        LvqError: StreamError if it is no stream, or its header is cut or damaged.
    """
    if isinstance(data, str | PathLike):
        with open_source(data) as source:
            return info(source.file)
    reader = StreamReader(as_file(data))
    return info_with_length(reader) if reader.is_seekable else info_of(reader.header)


def info_with_length(reader: StreamReader) -> Info:
    facts = info_of(reader.header)
    if facts.fps is None:
        return facts
    from lvqcodec.video.editing import count_frames  # which a picture need not wait for

    count = count_frames(reader)
    return replace(facts, frame_count=count, duration=float(count / facts.fps))


def info_of(header: Header) -> Info:
    format, model_hash = header.format, header.signature.model_hash
    scheme = scheme_name(header.signature)
    common = Info(
        kind="picture" if isinstance(format, PictureFormat) else "clip",
        width=format.width,
        height=format.height,
        channels=format.channels if isinstance(format, PictureFormat) else len(format.shapes),
        maximum=format.maximum,
        scheme=scheme,
        options=dict(header.signature.options),
        model=shipped_name(scheme, model_hash) if model_hash else None,
        model_hash=model_hash.hex() if model_hash else None,
        max_error=header.max_error,
    )
    if isinstance(format, PictureFormat):
        return replace(common, pages=header.pages, sample_type=format.type_name)
    clip = file_format(format)
    layout = replace(common, chroma=clip.chroma, colour=clip.colour, depth=clip.depth)
    return replace(layout, fps=clip.fps, rotation=tags.rotation(clip), tags=clip.tags)
