"""Running ffmpeg and ffprobe, and their names for what a clip's format says."""

import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from typing import IO, Any

from lvqcodec.media import tags
from lvqcodec.media.packing import PLANAR, Packing
from lvqcodec.media.yuv import pixel_format
from lvqcodec.picture import ClipFormat

PRIMARIES = {
    **{"bt709": 1, "bt470m": 4, "bt470bg": 5, "smpte170m": 6, "smpte240m": 7, "film": 8},
    **{"bt2020": 9, "smpte428": 10, "smpte431": 11, "smpte432": 12, "ebu3213": 22},
}
TRANSFERS = {
    **{"bt709": 1, "bt470m": 4, "bt470bg": 5, "smpte170m": 6, "smpte240m": 7, "linear": 8},
    **{"log100": 9, "log316": 10, "iec61966-2-4": 11, "bt1361e": 12, "iec61966-2-1": 13},
    **{"bt2020-10": 14, "bt2020-12": 15, "smpte2084": 16, "smpte428": 17, "arib-std-b67": 18},
}
MATRICES = {
    **{"bt709": 1, "fcc": 4, "bt470bg": 5, "smpte170m": 6, "smpte240m": 7, "ycgco": 8},
    **{"bt2020nc": 9, "bt2020c": 10, "smpte2085": 11, "ictcp": 14},
}
"""The numbers of ITU-T H.273."""
RANGE_TAGS = {"pc": tags.FULL_RANGE, "tv": tags.LIMITED_RANGE}
SITING_TAGS = {"left": "C420mpeg2", "topleft": "C420paldv"}
FIELD_TAGS = {"progressive": "Ip", "tt": "It", "bb": "Ib", "tb": "It", "bt": "Ib"}

_LIBAVFORMAT_6 = 60


def missing(*programs: str) -> str | None:
    """Return the remedy, if one of the programs is not installed."""
    absent = [program for program in programs if not shutil.which(program)]
    return f"install ffmpeg, so that {absent[0]} is on the PATH" if absent else None


@cache
def answer(question: str) -> list[str]:
    """Return the words that ffmpeg prints for an option such as -encoders, or none without it."""
    try:
        return run(["ffmpeg", question]).stdout.split()
    except OSError:
        return []


def is_version_6_or_later() -> bool:
    found = re.search(r"libavformat (\d+)", " ".join(answer("-version")))
    return found is None or int(found[1]) >= _LIBAVFORMAT_6


def run(call: Sequence[str]) -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        call, stdin=subprocess.DEVNULL, capture_output=True, encoding="utf-8", errors="replace"
    )


def complaint(messages: str) -> str:
    """Return the first line, without the "[libx264 @ 0x55d0c8] " that differs from run to run."""
    return re.sub(r"^(\[.*?\] )+", "", messages.strip().partition("\n")[0])


class Process:
    """A running ffmpeg, with one pipe."""

    def __init__(self, process: subprocess.Popen[bytes], log: IO[bytes]) -> None:
        self._process, self._log = process, log
        self.pipe: Any = process.stdin or process.stdout

    def finish(self) -> tuple[bool, str]:
        """Wait for its end. Return whether it has failed, and its first complaint."""
        with suppress(OSError):
            self.pipe.close()
        status = self._process.wait()
        self._log.seek(0)
        said = complaint(self._log.readline().decode(errors="replace"))
        return bool(status), said or (f"status {status}" if status else "")


@contextmanager
def started(arguments: Sequence[str], *, feed: bool) -> Iterator[Process]:
    """Start ffmpeg with a pipe to it, or else from it. It does not outlast the block."""
    ends = (subprocess.PIPE, subprocess.DEVNULL) if feed else (subprocess.DEVNULL, subprocess.PIPE)
    call = ["ffmpeg", "-nostdin", "-v", "error", *arguments]
    with tempfile.TemporaryFile() as log:
        child = subprocess.Popen(call, stdin=ends[0], stdout=ends[1], stderr=log)
        process = Process(child, log)
        try:
            yield process
        finally:
            child.kill()
            process.finish()


def raw_layout(format: ClipFormat) -> tuple[str, Packing]:
    """Return a pixel format in which ffmpeg takes and gives a clip's frames as they are."""
    if format.colour != "rgb":
        return pixel_format(format), PLANAR
    has_alpha = format.chroma == "444alpha"
    if format.depth in (8, 16):  # its way from a palette to planar RGB leads through YUV
        names = ("rgb24", "rgba") if format.depth == 8 else ("rgb48le", "rgba64le")
        return names[has_alpha], Packing("RGBA" if has_alpha else "RGB")
    return f"{'gbrap' if has_alpha else 'gbrp'}{format.depth}le", Packing("G B R A")


def name_of_tag(names: Mapping[str, str], format: ClipFormat) -> str | None:
    return next((name for name, tag in names.items() if tag in format.tags), None)
