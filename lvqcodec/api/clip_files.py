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
from lvqcodec.coding.threads import Progress
from lvqcodec.container import Header, StreamReader
from lvqcodec.errors import StreamError
from lvqcodec.media import tags


def encode(
    clip: "media.Clip",
    excerpt: Excerpt,
    encoding: Encoding,
    file: BinaryIO,
    recon: media.Destination | None,
    progress: Progress,
) -> Report:
    if encoding.strip:
        clip = replace(clip, format=tags.stripped(clip.format))
    part = clip.part(excerpt.seek, excerpt.frames)
    frames, count = (iter(part), excerpt.frames) if part.count is None else (part, part.count)
    with recon.for_clip(clip.format) if recon else nullcontext() as show:
        encoded = clips.encode_with(frames, clip.format, count, encoding, file, show, progress)
    coded = coded_format(clip.format, encoding.rate.lossless, encoding.maximum)
    header = Header(signature_of(encoding.open_scheme()), coded)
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
    with output.for_clip(clip) as write:
        written = 0
        for written, frame in enumerate(frames, 1):
            write(frame)
            progress(written, excerpt.frames)
        if losses and not written:
            raise losses[0]
    if losses:
        more = f", and it is damaged in {len(losses) - 1} more places" if losses[1:] else ""
        raise StreamError(f"{losses[0]}{more}; {written} frames were saved")
