"""Any codec, from a TOML file with the words of its two commands."""

import hashlib
import math
import re
import shlex
import shutil
import tomllib
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from lvqcodec import media
from lvqcodec.errors import InputError, UsageError, printable
from lvqcodec.media import convert, yuv
from lvqcodec.picture import ClipFormat, Frame, Picture, sample_type
from lvqcodec.study import programs, spreadsheet
from lvqcodec.study.codec import Point
from lvqcodec.study.metrics import Media, frames_of

_FORMATS = {"picture": ("png", "ppm", "pgm", "pam", "tiff"), "clip": ("y4m", "yuv")}
"""The first of each kind is the default."""
_FIELDS = (
    "input",
    "stream",
    "output",
    "rate",
    "width",
    "height",
    "depth",
    "frames",
    "fps",
    "pix_fmt",
)
_FIELD = re.compile(r"\{\{(\w+)\}\}|\{(\w+)\}")
_NEEDED = {"encode": ("input", "stream"), "decode": ("stream", "output")}
_KEYS = "name", "rates", *_NEEDED, "version", "input", "output", "stream", "timeout"
# The default time limit, which reference encoders must meet too:
_LEAST_SECONDS, _SECONDS_PER_MEGAPIXEL = 60, 600
_LINES_TOLD = 2  # the last that a failed program has printed


@dataclass(frozen=True)
class CommandPeer:
    name: str
    points: Sequence[Point]
    encoder: Sequence[str]
    decoder: Sequence[str]
    stated_version: str | Sequence[str] | None = None
    """A text, or a command that prints it."""
    input: str | None = None
    output: str | None = None
    stream: str = "bin"
    """These three are suffixes, without the dot."""
    timeout: float | None = None

    @property
    def kinds(self) -> Sequence[str]:
        stated = {self.input, self.output} - {None}
        return [kind for kind, formats in _FORMATS.items() if stated <= {*formats}]

    def settings(self, point: Point) -> str:
        commands = (_filled(words, {"rate": point.word}) for words in (self.encoder, self.decoder))
        suffixes = {"input": self.input, "output": self.output, "stream": self.stream}
        stated = " ".join(f"{key}={suffix}" for key, suffix in suffixes.items() if suffix)
        return printable("; ".join([*map(shlex.join, commands), stated]))

    def version(self) -> str:
        """It never refuses: a program that is missing costs only its own points."""
        if isinstance(self.stated_version, str):
            return printable(self.stated_version)
        printed = self.stated_version and _first_line(tuple(self.stated_version))
        return printable(printed or _fingerprint(self.encoder[0]))

    def encode(self, original: Media, point: Point, stream: Path) -> None:
        paths = self._paths(original, stream)
        _write(original, paths["input"])
        self._run("encode", self.encoder, original, paths, {"rate": point.word})
        paths["stream"].replace(stream)

    def decode(self, original: Media, stream: Path) -> Generator[Frame, None, None]:
        paths = self._paths(original, stream)
        shutil.copy(stream, paths["stream"])
        self._run("decode", self.decoder, original, paths, {})
        with _without_folder(stream.parent):
            yield from _read(paths["output"], original)

    def _paths(self, original: Media, stream: Path) -> dict[str, Path]:
        input = self.input or _FORMATS["clip" if isinstance(original, media.Clip) else "picture"][0]
        return {
            "input": stream.with_name(f"original.{input}"),
            "stream": stream.with_name(f"coded.{self.stream}"),
            "output": stream.with_name(f"decoded.{self.output or input}"),
        }

    def _run(
        self,
        step: str,
        words: Sequence[str],
        original: Media,
        paths: Mapping[str, Path],
        rate: Mapping[str, str],
    ) -> None:
        facts = _facts(original)
        megapixels = facts["width"] * facts["height"] * facts["frames"] / 1e6
        seconds = self.timeout or _LEAST_SECONDS + _SECONDS_PER_MEGAPIXEL * megapixels
        ending = programs.run(_filled(words, {**facts, **paths, **rate}), seconds)
        product = _NEEDED[step][-1]
        failure = ending.failure
        if not failure and not (paths[product].is_file() and paths[product].stat().st_size):
            failure = f"nothing in {{{product}}}"
        if failure:
            said = "".join(f": {line}" for line in ending.lines[-_LINES_TOLD:])
            with _without_folder(paths[product].parent):
                raise InputError(f"{step} has failed, with {failure}{said}")


def read_peer(path: str) -> CommandPeer:
    try:
        text = spreadsheet.text_of(Path(path).read_bytes())
        return _described(tomllib.loads(text), Path(path).stem)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    except (ValueError, RecursionError) as error:  # TOML's, the encoding's and our own
        raise UsageError(f"{path} describes no codec: {error}") from error


def _described(table: dict[str, Any], stem: str) -> CommandPeer:
    if unknown := [key for key in table if key not in _KEYS]:
        raise UsageError(f"it has the key {unknown[0]!r}, which is none of {', '.join(_KEYS)}")
    name, timeout, version = table.get("name", stem), table.get("timeout"), table.get("version")
    if not (isinstance(name, str) and name.strip()):
        raise UsageError("its name must be a text in quotes")
    if not (timeout is None or (type(timeout) in (int, float) and 0 < timeout < math.inf)):
        raise UsageError("its timeout must be a number of seconds")
    if not (version is None or isinstance(version, str)):
        version = _words(table, "version")
    points = [Point("rate", rate) for rate in _list(table, "rates", "[22, 27, 32, 37]")]
    encoder, decoder = _words(table, "encode"), _words(table, "decode")
    if len(points) > 1 and "rate" not in _fields(encoder):
        raise UsageError("its encode lacks {rate}")
    if "rate" in _fields(decoder):
        raise UsageError("its decode must do without {rate}, which is no part of the stream")
    peer = CommandPeer(name.strip(), points, encoder, decoder, version, timeout=timeout)
    for key in {"input", "output", "stream"} & table.keys():
        if not (suffix := re.fullmatch(r"\.?(\w+)", str(table[key]))):
            raise UsageError(f'its {key} must be a suffix, such as "y4m"')
        peer = replace(peer, **{key: suffix[1].lower()})  # type: ignore[arg-type]
    if not peer.kinds:
        choices = ", or both of ".join(" ".join(formats) for formats in _FORMATS.values())
        raise UsageError(f"its input and output must both be of {choices}")
    return peer


def _list(table: dict[str, Any], key: str, example: str) -> list[Any]:
    items = table.get(key)
    if not (isinstance(items, list) and items and all(type(x) in (str, int, float) for x in items)):
        raise UsageError(f"it needs a list, such as {key} = {example}")
    return items


def _words(table: dict[str, Any], key: str) -> list[str]:
    needed = _NEEDED.get(key, ())
    example = ", ".join(f'"{word}"' for word in ("program", *(f"{{{name}}}" for name in needed)))
    words = [str(word) for word in _list(table, key, f"[{example}]")]
    fields = _fields(words)
    if unknown := sorted(fields - {*_FIELDS}):
        raise UsageError(f"{{{unknown[0]}}} in its {key} is none of {', '.join(_FIELDS)}")
    if missing := [name for name in needed if name not in fields]:
        raise UsageError(f"its {key} lacks {{{missing[0]}}}")
    return words


def _fields(words: Iterable[str]) -> set[str]:
    return {found[2] for word in words for found in _FIELD.finditer(word) if found[2]}


def _filled(words: Iterable[str], values: Mapping[str, object]) -> list[str]:
    """Put the values in. Each word stays one word, and {{name}} is a plain {name}."""

    def value(found: re.Match[str]) -> str:
        return f"{{{found[1]}}}" if found[1] else str(values.get(found[2], found[0]))

    return [_FIELD.sub(value, word) for word in words]


def _facts(original: Media) -> dict[str, Any]:
    if isinstance(original, Picture):
        chroma = "444" if original.has_colour else "mono"
        depth, frames = original.maximum.bit_length(), 1
        format = ClipFormat(original.width, original.height, chroma, depth)
    else:
        format, frames = original.format, original.count or sum(1 for _ in original)
    size = {"width": format.width, "height": format.height, "depth": format.depth}
    return size | {"frames": frames, "fps": format.fps, "pix_fmt": yuv.pixel_format(format)}


@cache
def _first_line(command: Sequence[str]) -> str | None:
    try:
        return next(iter(programs.run(command, _LEAST_SECONDS).lines), None)
    except InputError:
        return None


@cache
def _fingerprint(program: str) -> str:
    try:
        with Path(shutil.which(program) or program).open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
    except (OSError, ValueError):
        return program
    return f"{Path(program).name} with SHA-256 {digest[:12]}"


@contextmanager
def _without_folder(folder: Path) -> Iterator[None]:
    """Keep the scratch folder, which is gone by the time that they are read, out of messages."""
    try:
        yield
    except InputError as error:
        raise InputError(str(error).replace(str(folder / "x")[:-1], "")) from error


def _write(original: Media, path: Path) -> None:
    """A picture goes without its metadata, as for the other peers."""
    format = path.suffix[1:]
    with path.open("wb") as file:
        if isinstance(original, Picture):
            media.write_picture(file, Picture(original.samples, original.maximum), format)
        elif original.format.colour == "rgb":
            raise InputError("peers are not measured on RGB clips")
        else:
            plain = replace(original.format, tags=()) if format == "yuv" else original.format
            writer = media.ClipWriter(file, plain, format)
            for frame in original:
                writer.write(frame)


def _read(path: Path, original: Media) -> Iterator[Frame]:
    raw = media.RawOptions()
    if path.suffix == ".yuv":
        facts = _facts(original)
        raw = media.RawOptions(f"{facts['width']}x{facts['height']}", facts["pix_fmt"])
    with media.open_input(path, raw) as decoded:
        if isinstance(original, Picture) and isinstance(decoded, Picture):
            yield from frames_of(_picture_like(original, decoded))
        elif isinstance(original, media.Clip) and isinstance(decoded, media.Clip):
            yield from _frames_like(original, decoded)
        else:
            raise InputError(f"decode has written no {path.suffix[1:].upper()}")


def _picture_like(original: Picture, decoded: Picture) -> Picture:
    """Undo what is no loss: grey that is stored as RGB, and opaque alpha that comes or goes."""
    if decoded.has_colour and not original.has_colour:
        decoded = convert.as_grey(decoded, "the original")
    if original.has_alpha:
        decoded = convert.with_alpha(decoded)
    else:
        decoded = convert.without_alpha(decoded, "the original")
    got, wanted = (
        f"{p.width}x{p.height} with {p.channels} channels up to {p.maximum}"
        for p in (decoded, original)
    )
    if got != wanted:
        raise InputError(f"decode gives {got}, not {wanted}")
    return decoded


def _frames_like(original: media.Clip, decoded: media.Clip) -> Iterator[Frame]:
    """Round away the further bits that VVC and HEVC work with, and the chroma beside grey."""
    wanted, got = original.format, decoded.format
    shift = got.depth - wanted.depth
    if got.shapes[: len(wanted.shapes)] != wanted.shapes or shift < 0:
        raise InputError(f"decode gives {yuv.describe(got)}, not {yuv.describe(wanted)}")
    if decoded.count != (count := _facts(original)["frames"]):
        raise InputError(f"decode gives {decoded.count} frames, not {count}")
    half, kind = (1 << shift) >> 1, sample_type(wanted.maximum)
    for frame in decoded:
        rounded = (
            (plane.astype(np.int32) + half) >> shift for plane in frame[: len(wanted.shapes)]
        )
        yield tuple(plane.clip(0, wanted.maximum).astype(kind) for plane in rounded)
