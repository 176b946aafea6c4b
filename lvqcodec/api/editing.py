"""`cut` and `join` on files. They copy chunks, and so change no sample."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace

from lvqcodec import media
from lvqcodec.api.files import check_is_no_original, naming
from lvqcodec.api.header import info_of
from lvqcodec.api.reports import Report
from lvqcodec.api.settings import Excerpt
from lvqcodec.container import Header, StreamReader
from lvqcodec.errors import InputError, UsageError, warn
from lvqcodec.media import tags
from lvqcodec.picture import ClipFormat
from lvqcodec.video._decoder import StreamFeatures
from lvqcodec.video.editing import Run, read_runs, runs_between, write_runs


def cut(source: str, output: str, excerpt: Excerpt, force: bool = False) -> Report:
    """The header says whether frames are hidden, so the part is read twice."""
    check_is_no_original(output, force)
    with media.open_source(source) as opened, naming(opened.name):
        reader = StreamReader(opened.seekable_file())
        start, limit = excerpt.at(_clip_of(reader.header, opened.name).fps)
        hides = [run.is_trimmed for run in runs_between(reader, start, limit)]
        reader.rewind()
        header = replace(reader.header, trimmed=any(hides))
        return _write(runs_between(reader, start, limit), header, output, [source])


def join(sources: Sequence[str], output: str, force: bool = False) -> Report:
    check_is_no_original(output, force)
    with ExitStack() as pipes:
        clips = [_Input(source, pipes) for source in sources]
        header = clips[0].header
        for clip in clips[1:]:
            _check_match(clips[0], clip)
            bound = header.max_error and max(header.max_error, clip.header.max_error or 0)
            header = replace(header, trimmed=header.trimmed or clip.header.trimmed, max_error=bound)
        runs = (run for clip in clips for run in clip.runs())
        return _write(runs, header, output, sources)


class _Input:
    """Only a pipe stays open, since there may be more files than a process can have open."""

    def __init__(self, path: str, pipes: ExitStack) -> None:
        with ExitStack() as stack:
            opened = stack.enter_context(media.open_source(path))
            self._path, self.name = path, opened.name
            with naming(self.name):
                reader = StreamReader(opened.file)
            self.header, self.clip = reader.header, _clip_of(reader.header, self.name)
            self._piped = None if opened.size and path != "-" else reader
            if self._piped:
                pipes.push(stack.pop_all())

    def runs(self) -> Iterator[Run]:
        with ExitStack() as stack, naming(self.name):
            reader = self._piped or StreamReader(
                stack.enter_context(media.open_source(self._path)).file
            )
            yield from read_runs(reader)


def _clip_of(header: Header, name: str) -> ClipFormat:
    if not isinstance(header.format, ClipFormat):
        raise UsageError(f"{name} holds a picture: only clips are cut and joined")
    return header.format


def _check_match(first: _Input, other: _Input) -> None:
    ours, theirs = _facts(first), _facts(other)
    if differences := [f"{k} {theirs[k]} against {v}" for k, v in ours.items() if v != theirs[k]]:
        raise InputError(f"{other.name} does not match {first.name}: {'; '.join(differences)}")
    if set(first.clip.tags) != set(other.clip.tags):
        warn(f"the date and place of {other.name} are left out: those of {first.name} hold")


def _facts(source: _Input) -> dict[str, object]:
    """Describe all that clips must share."""
    header, clip, info = source.header, source.clip, info_of(source.header)
    features = StreamFeatures(header.parameters)
    colours = {"yuv": "YUV", "ict": "lossy RGB", "rct": "lossless RGB"}
    return {
        "size": f"{clip.width}x{clip.height}",
        "pixel format": f"{colours[clip.colour]} {clip.chroma} of {clip.depth} bits",
        "frame rate": clip.fps,
        "tags": " ".join(sorted(tags.stripped(clip).tags)) or "none",
        "scheme": " ".join([info.scheme, *map("=".join, sorted(info.options.items()))]),
        "model": info.model or info.model_hash,
        "motion": features.motion,
        "low delay": "on" if features.low_delay else "off",
        "--max-error": "on" if header.max_error else "off",
        "--grain": "off" if header.grain is None else "on",
        "syntax": header.parameters.hex(),
    }


def _write(runs: Iterator[Run], header: Header, output: str, inputs: Sequence[str]) -> Report:
    assert isinstance(header.format, ClipFormat)
    with media.open_output(output, inputs) as file:
        count, size = write_runs(runs, header, file.write)
    duration = float(count / header.format.fps)
    return {"output": output, "frame_count": count, "duration": duration, "bytes": size}
