"""Running ffmpeg and ffprobe."""

import re
import shutil
import subprocess
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from typing import IO, Any

from lvqcodec.media.packing import PLANAR, Packing
from lvqcodec.media.yuv import pixel_format
from lvqcodec.picture import ClipFormat


def missing(*programs: str) -> str | None:
    """Return the remedy, if one of the programs is not installed."""
    absent = [program for program in programs if not shutil.which(program)]
    return f"install ffmpeg, so that {absent[0]} is on the PATH" if absent else None


@cache
def answer(*question: str) -> list[str]:
    """Return the words that ffmpeg prints for an option such as -encoders, or none without it."""
    try:
        return run(["ffmpeg", *question]).stdout.split()
    except OSError:
        return []


def has_option(name: str) -> bool:
    return any(word.partition("[")[0] == name for word in answer("-h", "long"))


def run(call: Sequence[str]) -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        call, stdin=subprocess.DEVNULL, capture_output=True, encoding="utf-8", errors="replace"
    )


def complaint(messages: str) -> str:
    """Return the first line, without the "[libx264 @ 0x55d0c8] " that differs from run to run."""
    return re.sub(r"^(\[.*?\] )+", "", messages.strip().partition("\n")[0])


class Process:
    """A running ffmpeg, with one pipe. Its complaints go to no file, since the disk may be full."""

    def __init__(self, process: subprocess.Popen[bytes]) -> None:
        self._process, self._first_line = process, b""
        self.pipe: Any = process.stdin or process.stdout
        self._listener = threading.Thread(target=self._listen, args=[process.stderr], daemon=True)
        self._listener.start()

    def finish(self) -> tuple[bool, str]:
        """Wait for its end. Return whether it has failed, and its first complaint."""
        with suppress(OSError):
            self.pipe.close()
        status = self._process.wait()
        self._listener.join()
        said = complaint(self._first_line.decode(errors="replace"))
        return bool(status), said or (f"status {status}" if status else "")

    def _listen(self, log: IO[bytes]) -> None:
        with log:
            for line in log:
                self._first_line = self._first_line or line


@contextmanager
def started(arguments: Sequence[str], *, feed: bool) -> Iterator[Process]:
    """Start ffmpeg with a pipe to it, or else from it. It does not outlast the block."""
    ends = (subprocess.PIPE, subprocess.DEVNULL) if feed else (subprocess.DEVNULL, subprocess.PIPE)
    call = ["ffmpeg", "-nostdin", "-v", "error", *arguments]
    child = subprocess.Popen(call, stdin=ends[0], stdout=ends[1], stderr=subprocess.PIPE)
    process = Process(child)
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
