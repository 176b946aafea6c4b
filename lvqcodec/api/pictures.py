"""Pictures in Python: an array to bytes, and back."""

from collections.abc import Mapping

from numpy.typing import ArrayLike

from lvqcodec.api.arrays import Stream, as_file, as_picture
from lvqcodec.api.settings import Decoding, Encoding, ModelName
from lvqcodec.coding.rate import Rate
from lvqcodec.coding.signature import scheme_of
from lvqcodec.coding.threads import Progress, no_progress, thread_count
from lvqcodec.container import StreamReader
from lvqcodec.picture import Picture, Samples
from lvqcodec.schemes.parts.base import DEFAULT_EFFORT
from lvqcodec.still.decoder import PictureStream
from lvqcodec.still.encoder import EncodedPicture, encode_picture


def encode(
    array: ArrayLike,
    *,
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
    threads: int | None = None,
) -> bytes:
    """Code a picture, and return the stream.

    Give at most one of `bpp`, `bytes`, `psnr`, `step` and `lossless`; with none the step is 12.

    Args:
        array: (height, width) for grey, or (height, width, channels) for grey and alpha, RGB or
            RGBA; of type uint8, uint16 or bool.
        bpp: A ceiling on the bits per pixel of the whole stream.
        bytes: A ceiling on its length.
        psnr: A floor on the quality of the decoded samples, in decibels.
        step: The quantiser's step, in levels of an 8-bit sample.
        lossless: Keep every sample.
        scheme: "lvq" by default, or one of the others that `lvqcodec encode --help` lists.
        options: The scheme's options, as `--set` takes them.
        model: The name of a shipped model, such as "fast", or the path of a model file.
        effort: From 1 (quickest) to 9 (smallest).
        maximum: The value of white, such as 4095; by default the most that the type holds.
        lossy_alpha: Code alpha like colour. Otherwise it is exact.
        threads: For large pictures. The stream does not depend on it.

    Raises:
        LvqError: UsageError for a wrong call, TargetError if no stream meets the rate.
    """
    rate = Rate(bpp=bpp, bytes=bytes, psnr=psnr, step=step, lossless=lossless)
    encoding = Encoding(
        rate, scheme, options or {}, model, effort, threads, lossy_alpha=lossy_alpha
    )
    return encode_with(as_picture(array, maximum), encoding).data


def decode(
    data: Stream, *, model: ModelName | None = None, reduce: int = 0, threads: int | None = None
) -> Samples:
    """Return the samples of a picture: uint8 up to a maximum value of 255, uint16 above.

    Args:
        data: The stream, as bytes or as an open binary file.
        model: The model file, if the stream was made with one that is not shipped.
        reduce: Return the picture at 1/2^reduce of its size, which is quicker.
        threads: For large pictures. The samples do not depend on it.

    Raises:
        LvqError: StreamError for a cut or damaged stream, ModelError for a missing model.
    """
    decoding = Decoding(model=model, reduce=reduce, threads=threads)
    return decode_with(StreamReader(as_file(data)), decoding).samples


def encode_with(
    picture: Picture, encoding: Encoding, progress: Progress = no_progress
) -> EncodedPicture:
    return encode_picture(
        picture,
        encoding.open_scheme(),
        encoding.rate,
        effort=encoding.effort,
        threads=thread_count(encoding.threads),
        lossy_alpha=encoding.lossy_alpha,
        progress=progress,
    )


def decode_with(reader: StreamReader, decoding: Decoding) -> Picture:
    stream = PictureStream.read(reader)
    scheme = scheme_of(reader.header.signature, decoding.model)
    return stream.decode(scheme, decoding.reduce, thread_count(decoding.threads))
