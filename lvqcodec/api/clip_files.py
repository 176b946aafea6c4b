"""A clip's file to a stream's, and back."""

from typing import BinaryIO

from lvqcodec import media
from lvqcodec.api import clips
from lvqcodec.api.reports import Report, finite, frame_report, stream_report
from lvqcodec.api.settings import Decoding, Encoding, Excerpt, Output
from lvqcodec.coding.signature import signature_of
from lvqcodec.coding.threads import Progress
from lvqcodec.container import Header, StreamReader
from lvqcodec.errors import StreamError


def encode(
    clip: media.Clip,
    excerpt: Excerpt,
    encoding: Encoding,
    file: BinaryIO,
    recon: Output | None,
    progress: Progress,
) -> Report:
    part = clip.part(excerpt.seek, excerpt.frames)
    frames, count = (iter(part), excerpt.frames) if part.count is None else (part, part.count)
    show = media.ClipWriter(recon.file, clip.format, recon.format).write if recon else None
    encoded = clips.encode_with(frames, clip.format, count, encoding, file, show, progress)
    header = Header(signature_of(encoding.open_scheme()), clip.format)
    return stream_report(header, encoded.size, encoded.step, len(encoded.frames)) | {
        "psnr": finite(encoded.psnr),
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
    reader: StreamReader, excerpt: Excerpt, decoding: Decoding, output: Output, progress: Progress
) -> StreamError | None:
    """Write the frames. When salvaging, return what was lost, to be raised once they are safe."""
    losses: list[StreamError] = []
    on_loss = losses.append if decoding.salvage else None
    clip, frames = clips.decode_with(reader, decoding, excerpt, on_loss)
    writer, written = media.ClipWriter(output.file, clip, output.format), 0
    for written, frame in enumerate(frames, 1):
        writer.write(frame)
        progress(written, excerpt.frames)
    if not losses:
        return None
    if not written:
        raise losses[0]
    more = f", and it is damaged in {len(losses) - 1} more places" if losses[1:] else ""
    return StreamError(f"{losses[0]}{more}; {written} frames were saved")
