"""The lines of text under the picture."""

import math

from lvqcodec.coding.rate import psnr
from lvqcodec.errors import printable
from lvqcodec.media import yuv
from lvqcodec.picture import ClipFormat
from lvqcodec.view.inputs import Input
from lvqcodec.view.scene import samples_at
from lvqcodec.view.state import Arrangement, State

_CHANNELS = {1: "grey", 2: "grey+alpha", 3: "RGB", 4: "RGBA"}


def files(state: State) -> list[tuple[str, str]]:
    """Return the name of each file, and its facts."""
    return [(printable(source.name), ", ".join(_facts(source))) for source in state.frames.inputs]


def quality(state: State) -> str:
    if not (difference := state.scene.difference):
        return ""
    own = psnr(difference.squares / max(difference.samples, 1), difference.maximum)
    parts = [f"PSNR {_decibels(own)}", f"largest error {difference.largest}"]
    parts = parts if difference.largest else ["identical"]
    if state.is_clip:
        mean, count = state.frames.mean_psnr(difference.maximum)
        frames = "whole clip" if count == state.frames.count else f"{count} frames so far"
        parts.append(f"{frames} {_decibels(mean)}")
    return ", ".join(parts) + ("" if difference.is_of_samples else " (of the colours shown)")


def status(state: State) -> str:
    parts = [f"zoom {100 * state.viewport.scale[1]:.0f} %"]
    if state.is_clip:
        index, count = state.scene.index, state.frames.count
        place = f"frame {index}" + (f" of 0 to {count - 1}" if count else "")
        parts[:0] = place, f"{index / state.fps:.2f} s"
        parts += [f"{state.dropped} dropped"] * bool(state.dropped)
        parts += ["paused"] * (not state.is_playing)
        parts += ["decoding..."] * (not 0 <= state.frames.wanted - index <= state.is_playing)
    return ", ".join(parts)


def samples(state: State) -> str:
    """Give the files' own samples under the pointer."""
    if not (pixel := state.pointer and state.viewport.pixel_at(state.pointer)):
        return ""
    values = [
        " ".join(map(str, samples_at(source, frame, *pixel)))
        for source, frame in zip(state.frames.inputs, state.scene.frames, strict=True)
    ]
    labelled = map("{} {}".format, "AB", values) if state.is_pair else values
    return f"x {pixel[0]}, y {pixel[1]}:  " + ",  ".join(labelled)


def labels(state: State) -> tuple[str, str]:
    """Return what stands in the picture's top left and right corners."""
    return {
        Arrangement.A: ("A" * state.is_pair, ""),
        Arrangement.B: ("B", ""),
        Arrangement.SPLIT: ("A", "B"),
        Arrangement.DIFFERENCE: (f"difference × {state.gain}", ""),
    }[state.mode]


def _facts(source: Input) -> list[str]:
    format, (width, height) = source.format, source.size
    if isinstance(format, ClipFormat):
        facts = [f"{width}x{height} {yuv.pixel_format(format)}", f"{float(format.fps):.4g} fps"]
    else:
        facts = [f"{width}x{height} {format.maximum.bit_length()}-bit {_CHANNELS[format.channels]}"]
    if not source.file:
        return facts
    size = source.file.bytes_seen
    facts.append(f"{size} bytes")
    if source.count:
        facts.append(f"{8 * size / (source.count * width * height):.4f} bpp")
        if isinstance(format, ClipFormat):
            facts.append(f"{8 * size * float(format.fps) / source.count / 1000:.1f} kbps")
    return facts


def _decibels(value: float) -> str:
    return f"{value:.2f} dB" if math.isfinite(value) else "exact"
