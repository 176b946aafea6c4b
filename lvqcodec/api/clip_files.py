"""A clip's file to a stream's, and back."""

from contextlib import nullcontext
from dataclasses import replace
from typing import BinaryIO

from lvqcodec import media
from lvqcodec.api import clips
from lvqcodec.api.coded_clip import coded_format
from lvqcodec.api.reports import Report, finite, frame_report, stream_report
from lvqcodec.api.settings import Decoding, Encoding, Excerpt
from lvqcodec.coding.signature import signature_of
from lvqcodec.coding.threads import ClipProgress, Progress
from lvqcodec.container import Header, StreamReader
from lvqcodec.errors import StreamError, warn
from lvqcodec.media import tags


def encode(
    clip: "media.Clip",
    excerpt: Excerpt,
    encoding: Encoding,
    file: BinaryIO,
    recon: media.Destination | None,
    progress: ClipProgress,
) -> Report:
    if encoding.strip:
        clip = replace(clip, format=tags.stripped(clip.format))
    part = clip.part(excerpt.seek, excerpt.frames)
    _, limit = excerpt.at(clip.format.fps)
    frames, count = (iter(part), limit) if part.count is None else (part, part.count)
    with recon.for_clip(clip.format) if recon else nullcontext() as show:
        encoded = clips.encode_with(frames, clip.format, count, encoding, file, show, progress)
    bound = encoding.rate.for_whole_numbers(clip.format.maximum).max_error if encoded.step else None
    coded = coded_format(clip.format, not encoded.step, encoding.maximum)
    header = Header(signature_of(encoding.tuned().open_scheme()), coded, max_error=bound)
    header = replace(header, grain=b"" if encoding.grain and encoded.step else None)
    return stream_report(header, encoded.size, encoded.step, len(encoded.frames)) | {
        "psnr": finite(encoded.psnr),
        "longest_wait": encoded.longest_wait,
        "frames": [
            frame_report(frame, frame.step)
            | {
                "psnr": finite(frame.psnr),
                "gp": finite(frame.prediction_gain),
                "gq": finite(frame.quantisation_gain),
            }
            for frame in encoded.frames
        ],
    }


def decode(
    reader: StreamReader,
    excerpt: Excerpt,
    decoding: Decoding,
    output: media.Destination,
    progress: Progress,
) -> None:
    """Write the frames. When salvaging, say what was lost once the rest is safe."""
    losses: list[StreamError] = []
    on_loss = losses.append if decoding.salvage else None
    clip, frames = clips.decode_with(reader, decoding, excerpt, on_loss)
    if decoding.page is not None:
        warn("the stream holds a clip: --page is ignored; --seek chooses a frame")
    start, total = excerpt.at(clip.fps)
    if reader.index:
        total = min(reader.index.count - start, total or reader.index.count)
    with output.for_clip(tags.stripped(clip) if decoding.strip else clip) as write:
        written = 0
        for written, frame in enumerate(frames, 1):
            write(frame)
            progress(written, total)
        if losses and not written:
            raise losses[0]
    if losses:
        more = f", and it is damaged in {len(losses) - 1} more places" if losses[1:] else ""
        raise StreamError(f"{losses[0]}{more}; {written} frames were saved")
