"""Pictures in Python: an array to bytes, and back."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from lvqcodec import limits
from lvqcodec.api.arrays import Stream, as_file, as_picture
from lvqcodec.api.settings import Decoding, Encoding, ModelName
from lvqcodec.coding.rate import Rate
from lvqcodec.coding.signature import scheme_of
from lvqcodec.coding.threads import Progress, no_progress, thread_count
from lvqcodec.container import StreamReader
from lvqcodec.errors import InputError, UsageError
from lvqcodec.media.metadata import FILE_MAXIMUM
from lvqcodec.picture import Picture, Samples, sample_type
from lvqcodec.presets import DEFAULT_EFFORT, PRESETS
from lvqcodec.still.decoder import PictureStream

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from lvqcodec.still.encoder import EncodedPicture


def encode(
    array: "ArrayLike",
    *,
    quality: float | None = None,
    bpp: float | None = None,
    bytes: int | None = None,
    psnr: float | None = None,
    step: float | None = None,
    lossless: bool = False,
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

    Give at most one of `quality`, `bpp`, `bytes`, `psnr`, `step` and `lossless`. With none the
    quality is 75, or under another scheme than "lvq" the step is 12.

    Args:
        array: (height, width) for grey, or (height, width, channels) for grey and alpha, RGB or
            RGBA; of type uint8, uint16 or bool.
        quality: The SSIMULACRA 2 score to reach, from 0 to 100: 30 is low, 50 medium, 70 high,
            and 90 shows no loss. It implies the option tune=visual.
        bpp: A ceiling on the bits per pixel of the whole stream.
        bytes: A ceiling on its length.
        psnr: A floor on the quality of the decoded samples, in decibels.
        step: The quantiser's step, in levels of an 8-bit sample.
        lossless: Keep every sample.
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
    rate = Rate(bpp=bpp, bytes=bytes, psnr=psnr, step=step, lossless=lossless, quality=quality)
    encoding = Encoding(
        rate, scheme, options or {}, model, effort, threads, lossy_alpha=lossy_alpha
    )
    encoding = replace(encoding, keep_hidden=keep_hidden, max_pixels=max_pixels)
    return encode_with(as_picture(array, maximum), encoding).data


def decode(
    data: Stream,
    *,
    model: ModelName | None = None,
    reduce: int = 0,
    threads: int | None = None,
    max_pixels: int | None = None,
) -> Samples:
    """Return the samples of a picture: uint8 up to a maximum value of 255, uint16 above.

    Args:
        data: The stream, as bytes or as an open binary file.
        model: The model file, if the stream was made with one that is not shipped.
        reduce: Return the picture at 1/2^reduce of its size, which is quicker.
        threads: For large pictures. The samples do not depend on it.
        max_pixels: Refuse a larger picture by its header, with a LimitError.

    Raises:
        LvqError: StreamError for a cut or damaged stream, ModelError for a missing model.
    """
    decoding = Decoding(model=model, reduce=reduce, threads=threads, max_pixels=max_pixels)
    return decode_with(StreamReader(as_file(data)), decoding).samples


def encode_with(
    picture: Picture, encoding: Encoding, progress: Progress = no_progress
) -> "EncodedPicture":
    from lvqcodec.still.encoder import encode_picture, has_narrow_range  # decoding needs neither

    with limits.at_most(encoding.max_pixels):
        limits.check_size(picture.width, picture.height)
    picture = _with_maximum(picture, encoding.maximum or picture.maximum)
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
        progress=progress,
    )
    return replace(encoded, decoded=_with_file_maximum(encoded.decoded))


def decode_with(reader: StreamReader, decoding: Decoding) -> Picture:
    with limits.at_most(decoding.max_pixels):
        limits.check_size(reader.header.format.width, reader.header.format.height)
    stream = PictureStream.read(reader)
    scheme = scheme_of(reader.header.signature, decoding.model)
    picture = stream.decode(scheme, decoding.reduce, thread_count(decoding.threads))
    return _with_file_maximum(picture)


def _with_maximum(picture: Picture, maximum: int) -> Picture:
    """Say that white is less than the file allows. The samples keep their values."""
    if maximum == picture.maximum:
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
    return Picture(picture.samples.astype(sample_type(maximum), copy=False), maximum, metadata)
