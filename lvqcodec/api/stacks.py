"""Coding the pages of a stack one after another into one stream."""

import io
import math
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from statistics import median_low

from lvqcodec import limits
from lvqcodec.api.pictures import encode_with
from lvqcodec.api.settings import Encoding
from lvqcodec.coding.rate import Rate
from lvqcodec.coding.threads import Progress, no_progress
from lvqcodec.container import Chunk, Header, Kind, StreamReader, StreamWriter, most_index_bytes
from lvqcodec.errors import LvqWarning, TargetError, UsageError
from lvqcodec.picture import Picture, Stack
from lvqcodec.still.tile import is_predicted

_LONGEST_RUN = 8  # pages: a longer run is smaller, and takes longer to give its last page alone
_RESERVE = 16  # bytes by which a page, or the stream's own header, may outgrow a lone picture


@dataclass(frozen=True)
class EncodedStack:
    header: Header
    size: int
    pixels: int
    step: float
    """The median over the pages."""
    psnr: float
    """This and the next are those of the worst page."""
    quality: float | None


def encode_stack(
    stack: Stack,
    encoding: Encoding,
    write: Callable[[bytes], object],
    recon: Callable[[Picture], object] | None = None,
    progress: Progress = no_progress,
) -> EncodedStack:
    """A ceiling on the size is shared out among the pages; any other rate holds for each."""
    limits.check_pages(stack.count)
    if stack.count == 1:
        lone = encode_with(next(stack.pages), encoding, progress)
        write(lone.data)
        if recon:
            recon(lone.shown)
        pixels = lone.decoded.width * lone.decoded.height
        return EncodedStack(lone.header, len(lone.data), pixels, lone.step, lone.psnr, lone.quality)
    writer, pixels, steps, psnr, qualities = _PageWriter(write, stack.count), 0, [], math.inf, []
    earlier, said = None, set[str]()
    for number, page in enumerate(stack.pages):
        pixels += page.width * page.height
        if number == stack.count:
            raise UsageError(f"the stack has more than the {stack.count} pages that it stated")
        if writer.run == _LONGEST_RUN or (earlier and _layout(earlier) != _layout(page)):
            earlier = None
        rate = _share_of(encoding.rate, number, stack.count, pixels, writer.size)
        with _on_page(number, said):
            encoded = encode_with(page, replace(encoding, rate=rate), is_page=True, earlier=earlier)
        writer.add(encoded.data, number)
        earlier, psnr = encoded.decoded, min(psnr, encoded.psnr)
        steps.append(encoded.step)
        qualities += [] if encoded.quality is None else [encoded.quality]
        if recon:
            recon(encoded.shown)
        progress(number + 1, stack.count)
    if len(steps) < stack.count:
        raise UsageError(f"the stack has {len(steps)} of the {stack.count} pages that it stated")
    header = writer.finish()
    step = median_low([step for step in steps if step] or [0])
    return EncodedStack(header, writer.size, pixels, step, psnr, min(qualities, default=None))


class _PageWriter:
    """Takes each page as the stream of a lone picture, and makes one stream of them."""

    def __init__(self, write: Callable[[bytes], object], count: int) -> None:
        self._write, self._count = write, count
        self.size = 0
        self.run = 0
        """The pages since the last that stands alone, with that one."""

    def add(self, picture: bytes, number: int) -> None:
        reader = StreamReader(io.BytesIO(picture))
        chunks = list(reader)
        follows = any(map(is_predicted, chunks))
        if number:
            body = reader.header.to_bytes(self._header.version)
            self._writer.add(Chunk(Kind.PAGE if follows else Kind.KEY, body, number))
        else:
            self._header: Header = replace(reader.header, pages=self._count)
            self._writer: StreamWriter = StreamWriter(self._write, self._header)
        for chunk in chunks:
            self._writer.add(chunk)
        self.size, self.run = self._writer.size, self.run + 1 if follows else 1

    def finish(self) -> Header:
        self._writer.finish(self._count)
        self.size = self._writer.size
        return self._header


def _layout(page: Picture) -> tuple[object, ...]:
    return page.samples.shape, page.maximum, page.signed


def _share_of(rate: Rate, number: int, count: int, pixels: int, spent: int) -> Rate:
    """Give a page its part of a ceiling, with what the pages before have left."""
    if (budget := rate.budget(pixels)) is None or rate.kbps:
        return rate
    left = budget - most_index_bytes(budget) - _RESERVE - spent
    return Rate(bytes=max(left // (count - number) if rate.bytes else left, 1))


@contextmanager
def _on_page(number: int, said: set[str]) -> Iterator[None]:
    """Name the page in an error. Of warnings that differ only in their figures, give the first."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", LvqWarning)
        try:
            yield
        except TargetError as error:
            raise TargetError(f"page {number}: {error}") from error
    for warning in caught:
        if (kind := re.sub(r"[0-9.]+", "", str(warning.message))) not in said:
            said.add(kind)
            warnings.warn(warning.message, stacklevel=1)
