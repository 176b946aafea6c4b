"""Reading a video file: ffprobe tells its format and counts its frames, and ffmpeg decodes them."""

import json
import shutil
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from statistics import median

from lvqcodec import limits
from lvqcodec.errors import InputError, warn
from lvqcodec.media import convert, scratch, tags
from lvqcodec.media.clip import MOST_RATE_DIVISOR, Clip, warn_of_variable_rate
from lvqcodec.media.ffmpeg import program
from lvqcodec.media.ffmpeg.crop import stated_crop
from lvqcodec.media.ffmpeg.facts import Facts, fraction, meaning_of, with_traced_levels
from lvqcodec.media.meaning import ROTATIONS, Meaning
from lvqcodec.media.source import InputFile
from lvqcodec.picture import CHROMA_FACTORS, ClipFormat, Frame

_THIS_FILE_ONLY = "-protocol_whitelist", "file", "-format_whitelist", "mov,matroska,avi,ivf"
_MAY_RESIZE = "h264", "hevc", "vvc", "vp8", "vp9", "av1", "mpeg2video", "mpeg4"
"""Codecs whose key frames are all looked at. Those of the others may be all their frames."""
_HDR_TRANSFERS = 16, 18  # PQ and HLG
_UNMIRRORED = {2: 1, 5: 8, 4: 3, 7: 6}
"""The orientation that is left once left and right are exchanged."""
_JITTER = 0.25
"""Of a frame's time. Wider misses uneven rates; narrower takes rounded time stamps for one."""
_RATE_TOLERANCE = 0.02  # between a stated frame rate and that of the time stamps
_CHROMAS = {factors: name for name, factors in CHROMA_FACTORS.items()}


def read(source: InputFile) -> Clip:
    name = source.name
    if remedy := program.missing("ffmpeg", "ffprobe"):
        raise InputError(f"{name} is a video file, which needs ffmpeg: {remedy}")
    path = Path(source.path or _spooled(source))
    address = f"file:{path}"
    questions = "-show_streams", "-show_pixel_formats", "-show_format", "-show_chapters"
    facts, _ = _probe(address, name, *questions)
    stream = _video_stream(facts.get("streams", []), name)
    limits.check_frame_size(stream["width"], stream["height"], name)
    selection = "-select_streams", str(stream["index"])
    listing, damage = _probe(address, name, *selection, "-show_entries", "packet=pts,flags")
    packets = [packet for packet in listing.get("packets", []) if "D" not in packet["flags"]]
    count = len(packets)
    if damage or not _is_frame_by_frame(stream, packets):
        counted, _ = _probe(address, name, *selection, "-count_frames", "-show_streams")
        count = int(counted["streams"][0].get("nb_read_frames", 0))
    if not count:
        raise InputError(f"{name} holds no frames")
    stored, layout = _layout(stream, facts["pixel_formats"], name)
    meaning = meaning_of(facts, stream, _key_frames(address, name, stream))
    if stream.get("codec_name") == "h264" and meaning.transfer in _HDR_TRANSFERS:
        meaning = with_traced_levels(meaning, _trace(address, stream["index"]))
    meaning = replace(meaning, crop=stated_crop(path, stored.width, stored.height))
    format = _as_shown(replace(stored, fps=_rate(stream, packets, count, name)), meaning, name)

    def frames_from(first: int) -> Iterator[Frame]:
        for frame in _frames(address, stream["index"], layout, stored, range(first, count), name):
            if meaning.crop:
                frame = convert.cropped_frame(frame, meaning.crop, format)
            if meaning.orientation in _UNMIRRORED:
                frame = tuple(plane[:, ::-1] for plane in frame)
            yield frame

    flaw = f"{name} is truncated or damaged ({damage}); --frames {count} takes what is left"
    return Clip(name, format, count, frames_from, flaw if damage else None)


def _key_frames(address: str, name: str, stream: Facts) -> list[Facts]:
    """Describe frames from the first on, and warn if they are not all of one size and kind."""
    which = ["-skip_frame", "nokey"]
    if stream.get("codec_name") not in _MAY_RESIZE:
        which = ["-read_intervals", "%+#1"]
    selection = "-select_streams", str(stream["index"])
    frames = _probe(address, name, *selection, *which, "-show_frames")[0].get("frames", [])
    kinds = [
        "{width}x{height} {pix_fmt}".format_map(frame) for frame in frames if "pix_fmt" in frame
    ]
    if len(kinds := list(dict.fromkeys(kinds))) > 1:
        warn(
            f"{name} changes its size or pixel format ({', '.join(kinds[:4])}): "
            f"all its frames are scaled to {stream['width']}x{stream['height']} {stream['pix_fmt']}"
        )
    return frames


def _trace(address: str, index: int) -> str:
    """List the syntax of the first frame's headers."""
    output = f"-map 0:{index} -c copy -frames:v 1 -bsf:v trace_headers -f null -"
    return program.run(["ffmpeg", *_THIS_FILE_ONLY, "-i", address, *output.split()]).stderr


def _as_shown(stored: ClipFormat, meaning: Meaning, name: str) -> ClipFormat:
    """Return the format after cropping and mirroring, with tags for the rest."""
    format = stored
    if crop := meaning.crop:
        width, height = (
            stored.width - crop.left - crop.right,
            stored.height - crop.top - crop.bottom,
        )
        format = replace(stored, width=width, height=height)
        warn(f"{name} states a crop, so only {width}x{height} of its frames is kept")
    if meaning.orientation not in ROTATIONS.values():
        warn(f"{name} states a mirroring, so left and right of its frames are exchanged")
        meaning = replace(meaning, orientation=_UNMIRRORED[meaning.orientation or 0])
    if format.colour == "rgb":
        meaning = meaning.without("range", "matrix")
    return tags.stating(format, meaning.without("crop"), name)


def _spooled(source: InputFile) -> Path:
    """Copy a pipe to a file, since ffmpeg must seek in most containers."""
    try:
        folder = source.resources.enter_context(scratch.folder())
        with (path := Path(folder, "video")).open("wb") as file:
            shutil.copyfileobj(source.file, file)
    except OSError as error:
        raise InputError(
            f"cannot copy {source.name} to a scratch file: {error.strerror}"
        ) from error
    return path


def _probe(address: str, name: str, *questions: str) -> tuple[Facts, str]:
    """Return ffprobe's answer, and what it has found wrong on the way."""
    call = ["ffprobe", "-v", "error", "-of", "json", *_THIS_FILE_ONLY, *questions, address]
    done = program.run(call)
    said = program.complaint(done.stderr).removeprefix(f"{address}: ")
    if done.returncode:
        raise InputError(f"{name} is truncated, damaged, or no video that ffmpeg reads ({said})")
    return json.loads(done.stdout), said


def _video_stream(streams: Sequence[Facts], name: str) -> Facts:
    videos = [s for s in streams if s.get("codec_type") == "video"]
    videos = [s for s in videos if not s.get("disposition", {}).get("attached_pic")]
    if not videos:
        raise InputError(f"{name} holds no video")
    if not (stream := videos[0]).get("pix_fmt") or not stream.get("width"):
        codec = stream.get("codec_name", "an unknown codec")
        raise InputError(f"{name} is truncated or damaged, or this ffmpeg cannot decode {codec}")
    return stream


def _is_frame_by_frame(stream: Facts, packets: Sequence[Facts]) -> bool:
    """Say whether each packet is sure to give one frame, so that counting needs no decoding."""
    times = [packet.get("pts") for packet in packets]
    return (
        bool(packets)
        and "K" in packets[0]["flags"]
        and all(time is not None and time >= times[0] for time in times)
        and stream.get("field_order", "progressive") == "progressive"  # or a packet may be a field
        and stream.get("codec_name") not in ("vp8", "mpeg4")  # which have packets that show nothing
    )


def _layout(stream: Facts, known: Sequence[Facts], name: str) -> tuple[ClipFormat, str]:
    """Return the nearest format that holds the samples, and ffmpeg's name for it."""
    own = next(entry for entry in known if entry["name"] == stream["pix_fmt"])
    flags, size = own["flags"], (stream["width"], stream["height"])
    depth = max(8, *(component["bit_depth"] for component in own["components"]))
    if depth > 16 or "f16" in own["name"]:
        raise InputError(f"{name} has floating-point samples: convert them to 16 bits first")
    full = "444alpha" if flags["alpha"] else "444"
    if flags["rgb"] or flags["palette"] or own["nb_components"] == 2:
        format = ClipFormat(*size, full, depth, colour="rgb")
    elif own["nb_components"] == 1:
        format = ClipFormat(*size, "mono", depth)
    else:
        factors = 1 << own["log2_chroma_h"], 1 << own["log2_chroma_w"]
        format = ClipFormat(*size, full if flags["alpha"] else _CHROMAS.get(factors, full), depth)
        if format.chroma == full and factors != (1, 1):
            warn(f"{name} is {own['name']}, whose chroma is enlarged to 4:4:4")
    layout = program.raw_layout(format)[0]
    if own["name"].startswith("yuvj"):  # asked for plain yuv, it would change the range
        layout = layout.replace("yuv", "yuvj")
    return format, layout


def _rate(stream: Facts, packets: Sequence[Facts], count: int, name: str) -> Fraction:
    stated = [fraction(stream.get(key, "")) for key in ("r_frame_rate", "avg_frame_rate")]
    times = sorted({packet["pts"] for packet in packets if "pts" in packet})
    if count < 2 or len(times) != count:
        return stated[1] or stated[0] or ClipFormat.fps
    mean = (count - 1) / ((times[-1] - times[0]) * Fraction(stream["time_base"]))
    mean = max(mean.limit_denominator(MOST_RATE_DIVISOR), Fraction(1, MOST_RATE_DIVISOR))
    gaps = [later - earlier for earlier, later in pairwise(times)]
    if max(gaps) - min(gaps) > _JITTER * median(gaps):
        warn_of_variable_rate(name, mean)
        return mean
    return next((rate for rate in stated if abs(rate / mean - 1) < _RATE_TOLERANCE), mean)


def _frames(
    address: str, index: int, layout: str, format: ClipFormat, wanted: range, name: str
) -> Iterator[Frame]:
    packing = program.raw_layout(format)[1]
    size = packing.frame_bytes(format)
    timing = "-fps_mode" if program.has_option("-fps_mode") else "-vsync"
    # The frames are numbered anew, or ffmpeg would complain of two that fall on one tick.
    output = f"-map 0:{index} {timing} passthrough -bsf:v setts=ts=N"
    output += f" -s {format.width}x{format.height} -pix_fmt {layout} -f rawvideo pipe:1"
    as_stored = ["-noautorotate"]
    if program.has_option("-apply_cropping"):
        as_stored += ["-apply_cropping", "codec"]
    arguments = [*_THIS_FILE_ONLY, *as_stored, "-i", address, *output.split()]
    with program.started(arguments, feed=False) as process:
        done, last = 0, b""
        while len(data := process.pipe.read(size)) == size:
            if done == wanted.stop - 1:  # its taker may ask for no more, so it waits for the checks
                last = data
            elif done in wanted:
                yield packing.unpack(data, format, f"frame {done} of {name}")
            done += 1
        failed, said = process.finish()
    if failed or done != wanted.stop:
        raise InputError(
            f"{name} is truncated or damaged: ffmpeg decodes {done} of its {wanted.stop} frames"
            + (f" ({said})" if said else "")
        )
    if said:
        warn(f"{name} is damaged, and ffmpeg has concealed what it could ({said})")
    if wanted:
        yield packing.unpack(last, format, f"frame {done - 1} of {name}")
