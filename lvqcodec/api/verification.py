"""Checking that a stream decodes, and that it holds what its original does."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import zip_longest

from lvqcodec import limits, media
from lvqcodec.api import clips, pictures
from lvqcodec.api.files import holds_clip, open_stream
from lvqcodec.api.reports import Report, finite
from lvqcodec.api.settings import Decoding, Excerpt
from lvqcodec.coding.planes import WHITE
from lvqcodec.coding.rate import largest_error, psnr, squared_error
from lvqcodec.container import StreamReader
from lvqcodec.media import reading
from lvqcodec.picture import ClipFormat, Picture, Stack
from lvqcodec.still.decoder import PictureStream
from lvqcodec.still.encoder import measure
from lvqcodec.still.floats import float_errors, float_psnr
from lvqcodec.still.tile import largest_step

_ERRORS_PER_STEP = 2  # no sound coding has a root mean square error of so many steps


class _DifferenceError(Exception):
    """The original is not what was coded."""


@dataclass(frozen=True)
class Verifier:
    decoding: Decoding

    def __call__(self, path: str, original: str) -> Report:
        """With "" for the original, only decode. Damage is an error, and a difference a result."""
        with limits.at_most(self.decoding.max_pixels), open_stream(path) as reader:
            if not original:
                self._decode(reader)
                return {"status": "ok"}
            raw = media.RawOptions(animation=holds_clip(reader))
            with reading.open_with_source(original, raw, all_pages=True) as (source, _):
                try:
                    return {"status": "ok"} | finite(self._compare(reader, source))
                except _DifferenceError as difference:
                    return {"status": "differs", "reason": str(difference)}

    def _decode(self, reader: StreamReader) -> None:
        decoded: Iterable[object]
        if holds_clip(reader):
            _, decoded = clips.decode_frames(reader, self.decoding, Excerpt())
        else:
            decoded = pictures.decode_pages(reader, self.decoding)
        for _ in decoded:
            pass

    def _compare(self, reader: StreamReader, source: "Picture | Stack | media.Clip") -> Report:
        if self.decoding.grain:  # which is like the original's only by eye
            return Verifier(replace(self.decoding, grain=False))._compare(reader, source)
        if holds_clip(reader) != isinstance(source, media.Clip):
            raise _DifferenceError("one is a picture and the other a clip")
        if isinstance(source, media.Clip):
            return self._compare_clip(reader, source)
        assert isinstance(source, Stack)
        _require_equal("pages", reader.header.pages, source.count)
        pairs = zip(pictures.decode_pages(reader, self.decoding), source.pages, strict=True)
        return _worst(_compare_page(*decoded, page, source.count) for decoded, page in pairs)

    def _compare_clip(self, reader: StreamReader, source: "media.Clip") -> Report:
        clip, frames = clips.decode_frames(reader, self.decoding, Excerpt())
        for name, value in _facts(clip).items():
            _require_equal(name, value, _facts(source.format)[name])
        maximum, bound = reader.header.format.maximum, reader.header.max_error
        errors, largest, coarsest = [], 0, 0
        for number, (frame, wanted) in enumerate(zip_longest(frames, source)):
            if frame is None or wanted is None:
                shorter = "the stream" if frame is None else "the original"
                raise _DifferenceError(f"{shorter} ends after {number} frames, and the other later")
            colours = sum(plane.size for plane in wanted[:3])
            errors.append(sum(map(squared_error, wanted[:3], frame.samples)) / colours)
            worst = max(map(largest_error, wanted, frame.samples))
            largest, coarsest = max(largest, worst), max(coarsest, frame.step or 0)
            step = 0 if frame.lossless else coarsest or WHITE
            _check_error(f"frame {number}", worst, errors[-1], step * maximum / WHITE, bound)
        return {"largest_error": largest, "psnr": psnr(math.fsum(errors) / len(errors), maximum)}


def _compare_page(coded: PictureStream, page: Picture, wanted: Picture, count: int) -> Report:
    where = f"page {coded.number}" if count > 1 else "the picture"
    if wanted.signed and not page.signed:  # as under --maximum
        wanted = media.unsigned(wanted, "the original")
    for name, value in _page_facts(page).items():
        _require_equal(name, value, _page_facts(wanted)[name])
    bound = coded.header.max_error
    if page.is_floating:
        errors = float_errors(wanted.samples, page.samples)
        worst = float(errors.max())
        if not bound and wanted.samples.tobytes() != page.samples.tobytes():
            worst = worst or math.ulp(0)  # 0 and −0 are equal, but not the same
        _check_error(where, worst, 0, 0, bound)
        report = {"largest_error": worst, "psnr": float_psnr(wanted.samples, page.samples)}
    elif worst := largest_error(wanted.samples, page.samples):
        maximum = coded.format.maximum
        mean_square, quality = measure(wanted, page.samples, maximum)
        _check_error(where, worst, mean_square, largest_step(coded.tiles) * maximum / WHITE, bound)
        report = {"largest_error": worst, "psnr": psnr(mean_square, maximum), "quality": quality}
    else:
        report = {"largest_error": 0, "psnr": math.inf}
    if dict(page.metadata) != dict(wanted.metadata):
        raise _DifferenceError(f"the metadata of {where} differ, as they would after --strip")
    return report


def _check_error(
    where: str, largest: float, mean_square: float, step: float, bound: float | None
) -> None:
    """The step is in the samples' own levels, and 0 for an exact coding."""
    if bound or not step:
        if largest > (bound or 0):
            promise = f"the bound is {bound:g}" if bound else "it is lossless"
            raise _DifferenceError(f"a sample of {where} is off by {largest:g}, though {promise}")
    elif math.sqrt(mean_square) > _ERRORS_PER_STEP * step + 1:
        raise _DifferenceError(f"{where} is further off than its coding explains")


def _facts(clip: ClipFormat) -> dict[str, object]:
    return {
        "size": f"{clip.width}x{clip.height}",
        "pixel format": f"{clip.colour} {clip.chroma} of {clip.depth} bits",
        "frame rate": clip.fps,
        "tags": " ".join(sorted(clip.tags)) or "none",
    }


def _page_facts(page: Picture) -> dict[str, object]:
    return {
        "size": f"{page.width}x{page.height}",
        "channels": page.channels,
        "type of sample": page.values[:0].dtype,
        "maximum value": page.maximum,
    }


def _require_equal(name: str, ours: object, theirs: object) -> None:
    if ours != theirs:
        raise _DifferenceError(f"{name}: {ours} in the stream, {theirs} in the original")


def _worst(reports: Iterator[Report]) -> Report:
    worst: Report = {}
    for report in reports:
        for key, value in report.items():
            choose = max if key == "largest_error" else min
            worst[key] = choose(value, worst[key]) if key in worst else value
    return worst
