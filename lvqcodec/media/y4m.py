"""YUV4MPEG2, as mjpegtools' yuv4mpeg(5) defines it and with the colour spaces that ffmpeg adds.

A line of tags, each a letter and a value; then for each frame a line "FRAME" and its planes.
"""

import re
from array import array
from fractions import Fraction

from lvqcodec import limits
from lvqcodec.errors import InputError, OutputError, warn
from lvqcodec.media.clip import Clip, cut_frame, file_clip, pipe_clip
from lvqcodec.media.packing import PLANAR
from lvqcodec.media.source import InputFile
from lvqcodec.media.tags import HOLDS, OWN, meaning_of, rotation
from lvqcodec.picture import ClipFormat

MAGIC = b"YUV4MPEG2"
FRAME_MARK = b"FRAME\n"

_COLOUR_SPACE = re.compile(
    r"(420)(?:jpeg|mpeg2|paldv)|(444alpha)|(411|420|422|444|mono)(?:p?(8|9|1[0-6]))?"
)
_ORDER = {"F": 0, "I": 1, "A": 2, "C": 3}
_UNKNOWN_RATE = Fraction(25)  # what ffmpeg takes it to be
_KNOWN_TO_FFMPEG = re.compile(
    r"C(4(11|20|22|44)[a-z]*|(42[02]|444)p(9|1[0246])|mono(9|1[026])?|420mpeg2)"
)
_FFMPEG_HEADER_BYTES = 96  # the most that version 5 reads


def read(source: InputFile) -> Clip:
    line = source.file.readline(limits.MOST_HEADER_BYTES + 1)
    limits.check_header(len(line), source.name)
    if not line.endswith(b"\n"):
        raise InputError(f"{source.name} is truncated in its Y4M header")
    format = _parse_header([tag.decode("latin-1") for tag in line.split()[1:]], source.name)
    marks = _Marks(source)
    try:
        if source.size is None:
            return pipe_clip(source, format, marks.read)
        return _scanned(source, format, marks)
    except InputError as error:
        if not _is_cut_by_ffmpeg(format):
            raise
        raise InputError(
            f"{error}. Above 8 bits, ffmpeg 5 cuts the rows of an odd width short: use raw YUV"
        ) from error


def _scanned(source: InputFile, format: ClipFormat, marks: "_Marks") -> Clip:
    """Find all the frames of a file."""
    assert source.size
    offsets, size, flaw = array("q"), PLANAR.frame_bytes(format), None
    try:
        while marks.read(len(offsets)):
            start = source.file.tell()
            if start + size > source.size:
                raise InputError(cut_frame(source.name, len(offsets), source.size - start, size))
            offsets.append(start)
            source.file.seek(start + size)
    except InputError as error:
        if len(offsets) < 2 and _is_cut_by_ffmpeg(format):
            raise  # the first frame has taken bytes from the second
        flaw = f"{error}; --frames {len(offsets)} takes the whole ones" if offsets else str(error)
    return file_clip(source, format, offsets, flaw)


def _is_cut_by_ffmpeg(format: ClipFormat) -> bool:
    """It halves a row's bytes and not its samples, and cannot read the result itself."""
    return format.depth > 8 and format.width % 2 == 1 and format.chroma in ("420", "422")


def header(format: ClipFormat) -> bytes:
    """Return the first line, with its tags in ffmpeg's order."""
    implied = {"F": _rate_tag(format.fps), "C": _colour_tag(format.chroma, format.depth)}
    if unfit := [tag for tag in implied.values() if not _agrees(tag, format)]:
        raise OutputError(f"Y4M has no tag {unfit[0]}: write this clip as raw YUV")
    kept = [tag for tag in format.tags if _agrees(tag, format)]
    if len(kept) < len(format.tags):
        warn("Y4M tags that do not fit the frames are left out")
    kept += [tag for letter, tag in implied.items() if all(other[0] != letter for other in kept)]
    kept.sort(key=lambda tag: _ORDER.get(tag[0], len(_ORDER)))
    _warn_of_misreading(format, implied["C"])
    return _line(format, _short_enough(format, kept))


def _short_enough(format: ClipFormat, tags: list[str]) -> list[str]:
    """Leave out the fewest of our own tags that let ffmpeg 5 read the header, if any do."""
    shorter, holds = tags, set(HOLDS)
    for prefix, facts in OWN.items():
        if len(_line(format, shorter)) > _FFMPEG_HEADER_BYTES:
            shorter = [tag for tag in shorter if not tag.startswith(prefix)]
            holds -= set(facts)
    if shorter == tags or len(_line(format, shorter)) > _FFMPEG_HEADER_BYTES:
        return tags
    meaning_of(format).within(holds, "the Y4M header, which ffmpeg reads only if it is short")
    return shorter


def _line(format: ClipFormat, tags: list[str]) -> bytes:
    return (
        MAGIC
        + " ".join([f" W{format.width}", f"H{format.height}", *tags]).encode("latin-1")
        + b"\n"
    )


def _warn_of_misreading(format: ClipFormat, colour_tag: str) -> None:
    if not _KNOWN_TO_FFMPEG.fullmatch(colour_tag):
        warn(f"ffmpeg misreads the Y4M tag {colour_tag}: give it raw YUV or numbered pictures")
    if rotation(format):
        warn("players do not turn Y4M by the clip's rotation; MP4 or MKV would show it upright")


def _parse_header(tags: list[str], name: str) -> ClipFormat:
    last = {tag[0]: tag for tag in tags}
    width, height = (_side(last, letter, name) for letter in "WH")
    limits.check_frame_size(width, height, name)
    older = [f"C{tag[7:].lower()}" for tag in tags if tag.startswith("XYSCSS=")]
    colour_tag = last.get("C") or next(filter(_colour_space, older), "C420jpeg")
    if not (space := _colour_space(colour_tag)):
        raise InputError(f"{name} has the unknown Y4M colour space {colour_tag[:20]}")
    rate_tag = last.get("F", "F0:0")
    if not (fps := _rate(rate_tag)):
        raise InputError(f"{name} has the frame rate {rate_tag[:30]}, not one like F30000:1001")
    if last.get("I") == "Im":
        warn(f"{name} mixes interlaced and progressive frames: which is which is not kept")
        tags = ["I?" if tag[0] == "I" else tag for tag in tags]
    stated = [rate_tag, *(tag for tag in tags if tag[0] not in "WHFC"), colour_tag]
    implied = _rate_tag(fps), _colour_tag(*space)
    return ClipFormat(width, height, *space, fps, tuple(t for t in stated if t not in implied))


def _side(tags: dict[str, str], letter: str, name: str) -> int:
    if not re.fullmatch(r".0*[1-9][0-9]{0,17}", tag := tags.get(letter, "")[:40]):
        side = "width" if letter == "W" else "height"
        raise InputError(f"{name} has no valid {side} (tag {letter}) in its Y4M header")
    return int(tag[1:])


def _colour_space(tag: str) -> tuple[str, int] | None:
    """Return the chroma format and the depth."""
    found = _COLOUR_SPACE.fullmatch(tag[1:])
    return (found[1] or found[2] or found[3], int(found[4] or 8)) if found else None


def _colour_tag(chroma: str, depth: int) -> str:
    if depth == 8:
        return "C420jpeg" if chroma == "420" else f"C{chroma}"
    return f"Cmono{depth}" if chroma == "mono" else f"C{chroma}p{depth}"


def _rate(tag: str) -> Fraction | None:
    if not (found := re.fullmatch(r"F([0-9]{1,10})(?::([0-9]{1,10}))?", tag)):
        return None
    frames, seconds = int(found[1]), int(found[2] or 1)
    if max(frames, seconds) > limits.MOST_RATE_TERM:
        return None
    return Fraction(frames, seconds) if frames and seconds else _UNKNOWN_RATE


def _rate_tag(fps: Fraction) -> str:
    return f"F{fps.numerator}:{fps.denominator}"


def _agrees(tag: str, format: ClipFormat) -> bool:
    """Say whether a tag, which may come from any stream, can stand in this clip's header."""
    if not re.fullmatch(r"[^WH\s]\S*", tag, re.ASCII) or max(tag) > "\xff":
        return False
    if tag[0] == "C":
        return _colour_space(tag) == (format.chroma, format.depth)
    return tag[0] != "F" or _rate(tag) == format.fps


class _Marks:
    """Reads the lines that stand before the frames."""

    def __init__(self, source: InputFile) -> None:
        self._source, self._warned = source, False

    def read(self, index: int) -> bool:
        """Return whether a frame follows, if only a cut one."""
        name, line = self._source.name, self._source.file.readline(limits.MOST_HEADER_BYTES)
        if FRAME_MARK.startswith(line):
            return bool(line)
        if not re.match(rb"FRAME\s", line) or len(line) == limits.MOST_HEADER_BYTES:
            raise InputError(f"{name} is damaged: frame {index} does not begin with FRAME")
        if line.split()[1:] and not self._warned:
            warn(f"{name} has tags on single frames, which are not kept")
            self._warned = True
        return True
