"""A stream to its pages, of which there is mostly one.

A run is a page that stands alone, and those after it that are each predicted from the one before.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial

from lvqcodec import limits
from lvqcodec.coding.grain.synthesis import grainy_picture
from lvqcodec.coding.planes import shrink
from lvqcodec.container import Chunk, Header, Kind, PictureFormat, Signature, StreamReader
from lvqcodec.errors import StreamError, UsageError
from lvqcodec.picture import FLOATING, Box, Picture, Samples
from lvqcodec.schemes.parts.base import Scheme
from lvqcodec.still.decoder import PictureStream, check_reduce
from lvqcodec.still.metadata import unpack_metadata
from lvqcodec.still.salvage import salvaged
from lvqcodec.still.tile import LOST_TILE, TILE_KINDS
from lvqcodec.still.tiling import Tiling

OnLoss = Callable[[StreamError], None]


def read_pages(
    reader: StreamReader, start: int = 0, on_loss: OnLoss | None = None
) -> Iterator[PictureStream]:
    """Yield the pages from the run that holds `start` on.

    Given `on_loss`, that is told of a cut or of damage, and pages lack the tiles concerned.
    """
    count = reader.header.pages
    if not isinstance(reader.header.format, PictureFormat):
        raise UsageError("the stream holds a clip, not a picture: use decode_video")
    if start >= count:
        raise UsageError(f"there is no page {start}: the stream has {count}, counted from 0")
    if may_jump := start > 0 and not on_loss:
        reader.seek(start)
    losses: list[StreamError] = []
    page = _OpenPage(0, reader.header)
    for chunk in _salvaged_chunks(reader, losses, on_loss) if on_loss else reader:
        if chunk.kind not in (Kind.KEY, Kind.PAGE):
            page.add(chunk)
        elif may_jump and chunk.kind == Kind.KEY and 0 < chunk.frame <= start:
            page = _later_page(chunk, chunk.frame, reader.header)
        else:
            following = _later_page(chunk, page.number + 1, reader.header)
            yield page.closed(may_lack=bool(losses))
            page = following
        may_jump = False
    if page.number + 1 < count and not losses:
        raise StreamError(f"the stream is damaged: it has {page.number + 1} of {count} pages")
    if any(tile.payload for tile in page.tiles) or not losses:
        yield page.closed(may_lack=bool(losses))


def first_metadata(reader: StreamReader) -> dict[str, bytes]:
    """Look at the metadata of page 0, which comes first if there is any, and take nothing."""
    chunk = reader.peek()
    return unpack_metadata(chunk.payload) if chunk and chunk.kind == Kind.METADATA else {}


@dataclass
class _OpenPage:
    number: int
    header: Header
    is_predicted: bool = False
    tiles: list[Chunk] = field(default_factory=list)
    metadata: dict[str, bytes] | None = None

    def __post_init__(self) -> None:
        format = self.header.format
        if not isinstance(format, PictureFormat):
            raise StreamError("the stream is damaged: a page is no picture")
        self._tiling = Tiling.from_bytes(self.header.parameters, (format.height, format.width))
        self._wanted = self._tiling.count * format.layers

    def add(self, chunk: Chunk) -> None:
        if chunk.kind == Kind.METADATA and self.metadata is None:
            self.metadata = unpack_metadata(chunk.payload)
        elif chunk.kind in TILE_KINDS and len(self.tiles) < self._wanted:
            self.tiles.append(chunk)
        else:
            raise StreamError("the stream is damaged: it has a chunk too many")

    def closed(self, may_lack: bool) -> PictureStream:
        found, wanted = len(self.tiles), self._wanted
        if found < wanted and not may_lack:
            raise StreamError(f"the stream is damaged: it has {found} of {wanted} tiles")
        tiles, metadata = self.tiles + [LOST_TILE] * (wanted - found), self.metadata or {}
        return PictureStream(
            self.header, self._tiling, tiles, metadata, self.number, self.is_predicted
        )


def _later_page(chunk: Chunk, number: int, first: Header) -> _OpenPage:
    if number >= first.pages:
        raise StreamError("the stream is damaged: it has a chunk too many")
    if chunk.kind == Kind.KEY and chunk.frame != number:
        raise StreamError("the stream is damaged: a page is out of its place")
    header = Header.from_bytes(chunk.payload, first.version)
    return _OpenPage(number, header, is_predicted=chunk.kind == Kind.PAGE)


def _salvaged_chunks(
    reader: StreamReader, losses: list[StreamError], on_loss: OnLoss
) -> Iterator[Chunk]:
    """Go on past damaged tiles and metadata, up to a cut or to worse damage."""
    while True:
        try:
            yield from reader
            return
        except StreamError as error:
            if not losses:
                on_loss(error)
            losses.append(error)
        flawed = reader.take_flawed()
        if flawed is None or flawed.kind not in (*TILE_KINDS, Kind.METADATA):
            return
        if flawed.kind != Kind.METADATA:
            yield flawed


@dataclass(frozen=True)
class PageDecoder:
    open_scheme: Callable[[Signature], Scheme]
    reduce: int = 0
    threads: int = 1
    crop: Box | None = None
    max_pixels: int | None = None
    is_draft: bool = False
    adds_grain: bool = True

    def __post_init__(self) -> None:
        check_reduce(self.reduce)

    def pages(
        self, reader: StreamReader, only: int | None = None, on_loss: OnLoss | None = None
    ) -> Iterator[tuple[PictureStream, Picture]]:
        """Yield all pages, or only one, each as it is coded and as it is decoded."""
        self._check(reader.header)
        run: list[PictureStream] = []
        for page in read_pages(reader, only or 0, on_loss):
            if not page.is_predicted:
                if only is None:
                    yield from self._decoded(run, reader.header.pages > 1)
                run = []
            run.append(page)
            if page.number == only:
                break
        for page, picture in self._decoded(run, reader.header.pages > 1):
            if only in (None, page.number):
                yield page, picture

    def _decoded(
        self, run: list[PictureStream], is_stack: bool
    ) -> Iterator[tuple[PictureStream, Picture]]:
        """One page may predict the next, so a stack is decoded whole and then reduced."""
        if not run:
            return
        if any(_layout(page) != _layout(run[0]) for page in run):
            raise StreamError("the stream is damaged: a page is unlike the one that predicts it")
        whole = self._check(run[0].header)
        crop = self._crop_within(whole)
        is_flawed = any(tile.missing for page in run for tile in page.tiles)
        left_out = 0 if is_stack or is_flawed else self.reduce
        is_shrunk = left_out < self.reduce
        boxes = [whole if is_flawed or is_shrunk else crop]
        for page in reversed(run[1:]):  # each needs of the one before all that its tiles cover
            boxes.insert(0, page.area_for(boxes[0]))
        samples = None
        for page, box in zip(run, boxes, strict=True):
            samples = shown = self._samples(page, box, left_out, samples)
            if is_shrunk:
                shown = shrink(samples, page.format.maximum, self.reduce)
            shown = crop.halved(self.reduce).within(box.halved(self.reduce)).part_of(shown)
            format = page.format
            if (grain := page.header.grain) and self.adds_grain and not self.reduce:
                shape, corner = (format.height, format.width), (crop.top, crop.left)
                shown = grainy_picture(shown, grain, format.maximum, shape, corner)
            yield page, Picture(shown, format.maximum, page.metadata, signed=format.signed)

    def _samples(
        self, page: PictureStream, box: Box, reduce: int, earlier: Samples | None
    ) -> Samples:
        scheme = self.open_scheme(page.header.signature)
        decode = partial(
            PictureStream.samples,
            scheme=scheme,
            box=box,
            reduce=reduce,
            threads=self.threads,
            earlier=earlier,
            is_draft=self.is_draft,
        )
        if any(tile.missing for tile in page.tiles):
            return salvaged(page, decode, stops_at_cuts=scheme.has_compiled_core)
        return decode(page)

    def _check(self, header: Header) -> Box:
        """Return all of a page that may be decoded."""
        format = header.format
        with limits.at_most(self.max_pixels):
            limits.check_size(format.width, format.height)
        if self.reduce and format.maximum == FLOATING:
            raise UsageError("floating-point samples cannot be reduced")
        return Box(0, 0, format.width, format.height)

    def _crop_within(self, whole: Box) -> Box:
        if self.crop:
            self.crop.check_within(whole.right, whole.bottom)
        return self.crop or whole


def _layout(page: PictureStream) -> PictureFormat:
    return replace(page.format, signed=False)
