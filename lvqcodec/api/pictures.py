"""Pictures in Python: an array to bytes, and back."""

import io
from collections.abc import Iterable, Iterator, Mapping, Sized
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from lvqcodec import limits
from lvqcodec.api.arrays import Stream, as_file, as_picture
from lvqcodec.api.settings import Decoding, Encoding, ModelName
from lvqcodec.coding.rate import Rate
from lvqcodec.coding.signature import scheme_of
from lvqcodec.coding.threads import Progress, no_progress, thread_count
from lvqcodec.container import StreamReader
from lvqcodec.errors import InputError, StreamError, UsageError, warn
from lvqcodec.media.convert import unsigned
from lvqcodec.media.metadata import FILE_MAXIMUM
from lvqcodec.picture import Picture, Stack, sample_type
from lvqcodec.presets import DEFAULT_EFFORT, PRESETS
from lvqcodec.still.decoder import PictureStream
from lvqcodec.still.pages import PageDecoder

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

    from lvqcodec.still.encoder import EncodedPicture


def encode(
    array: "ArrayLike | Iterable[ArrayLike]",
    *,
    quality: float | None = None,
    bpp: float | None = None,
    bytes: int | None = None,
    psnr: float | None = None,
    step: float | None = None,
    lossless: bool = False,
    max_error: float | None = None,
    pages: bool = False,
    grain: bool = False,
    scheme: str | None = None,
    options: Mapping[str, object] | None = None,
    model: ModelName | None = None,
    effort: int = DEFAULT_EFFORT,
    maximum: int | None = None,
    lossy_alpha: bool = False,
    keep_hidden: bool = False,
    max_pixels: int | None = None,
    threads: int | None = None,
) -> bytes:
    """Code a picture, and return the stream.

    Give at most one of `quality`, `bpp`, `bytes`, `psnr`, `step`, `lossless` and `max_error`. With
    none the quality is 75, or under another scheme than "lvq" the step is 12. Signed and
    floating-point samples are then kept exactly.

    Args:
        array: (height, width) for grey, or (height, width, channels) for grey and alpha, RGB or
            RGBA; of type uint8, uint16, bool, int8, int16 or float32.
        quality: The SSIMULACRA 2 score to reach, from 0 to 100: 30 is low, 50 medium, 70 high,
            and 90 shows no loss. It implies the option tune=visual.
        bpp: A ceiling on the bits per pixel of the whole stream.
        bytes: A ceiling on its length.
        psnr: A floor on the quality of the decoded samples, in decibels.
        step: The quantiser's step, in levels of an 8-bit sample.
        lossless: Keep every sample.
        max_error: The most that any sample may be off, in its own levels.
        pages: Take a stack: a list of pictures, or an array with the pages along its first axis.
        grain: Measure the noise that coding removes, so that a decoder adds its like.
        scheme: "lvq" by default, or one of the others that `lvqcodec encode --help` lists.
        options: The scheme's options, as `--set` takes them.
        model: The name of a shipped model, such as "fast", or the path of a model file.
        effort: From 1 (quickest) to 9. Pictures gain little above 5.
        maximum: The value of white, such as 4095; by default the most that the type holds.
        lossy_alpha: Code alpha like colour. Otherwise it is exact.
        keep_hidden: In lossy coding, also keep the colour of fully transparent pixels.
        max_pixels: Refuse a larger picture, with a LimitError.
        threads: For large pictures. The stream does not depend on it.

    Raises:
        LvqError: UsageError for a wrong call, TargetError if no stream meets the rate.
    """
    rate = Rate(bpp, bytes, None, psnr, step, lossless, quality, max_error)
    encoding = Encoding(
        rate, scheme, options or {}, model, effort, threads, lossy_alpha=lossy_alpha
    )
    encoding = replace(encoding, keep_hidden=keep_hidden, max_pixels=max_pixels, grain=grain)
    given: Any = array
    if not pages:
        return encode_with(as_picture(given, maximum), encoding).data
    from lvqcodec.api.stacks import encode_stack

    if isinstance(given, Iterator):
        given = list(given)
    if not (isinstance(given, Sized) and isinstance(given, Iterable) and len(given)):
        raise UsageError("a stack is a list or an array of at least one picture")
    stack = Stack(len(given), (as_picture(page, maximum) for page in given))
    encode_stack(stack, encoding, (file := io.BytesIO()).write)
    return file.getvalue()


def decode(
    data: Stream,
    *,
    model: ModelName | None = None,
    reduce: int = 0,
    threads: int | None = None,
    max_pixels: int | None = None,
    page: int | None = None,
    crop: tuple[int, int, int, int] | None = None,
    salvage: bool = False,
    grain: bool = True,
) -> "NDArray[Any]":
    """Return the samples of a picture: uint8 up to a maximum value of 255, uint16 above.

    Signed and floating-point samples keep their type. A stack has its pages along a first axis.

    Args:
        data: The stream, as bytes or as an open binary file.
        model: The model file, if the stream was made with one that is not shipped.
        reduce: Return the picture at 1/2^reduce of its size, which is quicker.
        threads: For large pictures. The samples do not depend on it.
        max_pixels: Refuse a larger picture by its header, with a LimitError.
        page: Return only this page of a stack, counted from 0.
        crop: Return only (left, top, right, bottom), and decode only the tiles that it needs.
        salvage: Give what a cut or damaged stream still holds, with a warning.
        grain: Add the grain, if the stream has any.

    Raises:
        LvqError: StreamError for a cut or damaged stream, ModelError for a missing model.
    """
    decoding = Decoding(model=model, reduce=reduce, threads=threads, max_pixels=max_pixels)
    box: Any = crop
    decoding = replace(decoding, page=page, crop=box, salvage=salvage, grain=grain)
    reader, losses = StreamReader(as_file(data)), list[StreamError]()
    arrays = [picture.values for _, picture in decode_pages(reader, decoding, losses)]
    if not arrays:
        raise losses[0]
    if losses:
        warn(f"{losses[0]}; it is decoded as far as it came")
    if page is not None or reader.header.pages == 1:
        return np.ascontiguousarray(arrays[0])
    if len({(array.shape, array.dtype) for array in arrays}) > 1:
        raise UsageError("the pages differ in size or kind, and form no array: give page=")
    return np.stack(arrays)


def encode_with(
    picture: Picture,
    encoding: Encoding,
    progress: Progress = no_progress,
    *,
    is_page: bool = False,
    earlier: Picture | None = None,
) -> "EncodedPicture":
    """`earlier` is the page before as it was decoded, if it is of the same size and kind."""
    from lvqcodec.still.encoder import encode_picture, has_narrow_range  # decoding needs neither

    with limits.at_most(encoding.max_pixels):
        limits.check_size(picture.width, picture.height)
    picture = _with_maximum(picture, encoding.maximum)
    if encoding.rate == Rate() and (picture.signed or picture.is_floating):
        encoding = replace(encoding, rate=Rate(lossless=True))  # they are measurements
    # Such samples are mostly measurements, and by default get a step from their range.
    if encoding.rate != Rate() or not has_narrow_range(picture, encoding.keep_hidden):
        encoding = encoding.for_picture()
    encoded = encode_picture(
        picture,
        encoding.open_scheme(),
        encoding.rate,
        preset=PRESETS[encoding.effort],
        threads=thread_count(encoding.threads),
        lossy_alpha=encoding.lossy_alpha,
        keep_hidden=encoding.keep_hidden,
        grain=encoding.grain,
        progress=progress,
        is_page=is_page,
        earlier=_with_maximum(earlier, encoding.maximum).samples if earlier else None,
    )
    return replace(encoded, decoded=_with_file_maximum(encoded.decoded))


def decode_pages(
    reader: StreamReader, decoding: Decoding, losses: list[StreamError] | None = None
) -> Iterator[tuple[PictureStream, Picture]]:
    """Yield each page that is wanted, as it is coded and as it is decoded.

    When salvaging, a cut or damage is added to `losses`.
    """
    open_scheme = partial(scheme_of, model=decoding.model)
    threads = thread_count(decoding.threads)
    decoder = PageDecoder(
        open_scheme,
        decoding.reduce,
        threads,
        decoding.crop,
        decoding.max_pixels,
        decoding.is_draft,
        decoding.grain,
    )
    on_loss = losses.append if decoding.salvage and losses is not None else None
    try:
        for coded, picture in decoder.pages(reader, decoding.page, on_loss):
            yield coded, _with_file_maximum(picture)
    except StreamError as error:
        if losses is None or not reader.has_met_a_flaw or decoding.salvage:
            raise
        raise StreamError(f"{error}; --salvage gives what it still holds") from error


def decode_with(reader: StreamReader, decoding: Decoding) -> Picture:
    """Decode the first page, to be shown or measured."""
    is_stack = reader.header.pages > 1
    _, picture = next(decode_pages(reader, replace(decoding, page=0)))
    if picture.is_floating:
        raise InputError("the stream has floating-point samples: only decode and verify take them")
    return replace(picture, further="pages" if is_stack else None)


def _with_maximum(picture: Picture, maximum: int | None) -> Picture:
    """Say that white is less than the file allows. The samples keep their values."""
    if maximum and picture.is_floating:
        raise UsageError("floating-point samples have no white: leave --maximum out")
    if maximum and picture.signed:
        picture = unsigned(picture, "the picture")
    if maximum is None or maximum == picture.maximum:
        return picture
    if maximum > picture.maximum:
        raise UsageError(f"--maximum {maximum} is above the picture's own, {picture.maximum}")
    if (highest := picture.samples.max()) > maximum:
        raise InputError(f"the picture has a sample of {highest}, above --maximum {maximum}")
    metadata = {**picture.metadata, FILE_MAXIMUM: picture.maximum.to_bytes(2)}
    return Picture(picture.samples.astype(sample_type(maximum), copy=False), maximum, metadata)


def _with_file_maximum(picture: Picture) -> Picture:
    """The inverse of `_with_maximum`."""
    metadata = dict(picture.metadata)
    maximum = max(int.from_bytes(metadata.pop(FILE_MAXIMUM, b"")[:2]), picture.maximum)
    if picture.signed or picture.is_floating:
        return replace(picture, metadata=metadata)
    return Picture(picture.samples.astype(sample_type(maximum), copy=False), maximum, metadata)
