"""`verify` on files and folders: which stream belongs to which original, and what is missing."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path, PurePath

from lvqcodec.api import batch
from lvqcodec.api.files import seems_to_be_stream
from lvqcodec.api.plan import files_in, named_inputs
from lvqcodec.api.reports import Report
from lvqcodec.api.settings import Decoding, ModelName
from lvqcodec.api.verification import Verifier
from lvqcodec.errors import InputError, warn
from lvqcodec.media import PathName
from lvqcodec.media.reading import seems_to_be_media

_NAMED_IN_A_WARNING = 5


def verify(
    paths: PathName | Sequence[PathName],
    *,
    against: PathName | None = None,
    model: ModelName | None = None,
    threads: int | None = None,
    max_pixels: int | None = None,
) -> list[Report]:
    """Decode streams, and return for each the dictionary that `lvqcodec verify --json` prints.

    Its "status" is "ok", "failed", "differs", "no original" or "no stream".

    Args:
        paths: A file or a folder, or several.
        against: The folder of the originals, or the one original, to compare each stream with.
        model: The model file, if streams were made with one that is not shipped.
        threads: The cores to use.
        max_pixels: Let a larger picture or frame fail by its header.
    """
    listed = [paths] if isinstance(paths, str | os.PathLike) else paths
    originals = None if against is None else os.fspath(against)
    audit = plan_audit([os.fspath(path) for path in listed], originals)
    return list(audit.run(Decoding(model=model, threads=threads, max_pixels=max_pixels), 1))


@dataclass
class Audit:
    pairs: dict[str, str] = field(default_factory=dict)
    """Each stream's original, or "" if it is only to be decoded."""
    has_originals: bool = False
    uncoded: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.pairs) + len(self.uncoded)

    def run(self, decoding: Decoding, processes: int) -> Iterator[Report]:
        for outcome in batch.run(Verifier(decoding), self.pairs, processes):
            for warning in outcome.warnings:
                warn(batch.about(outcome.source, warning))
            original = self.pairs[outcome.source] or None
            result = outcome.report or {"status": "failed", "reason": outcome.error}
            if self.has_originals and not original and not outcome.error:
                result = {"status": "no original"}
            yield {"stream": outcome.source, "original": original} | result
        for path in self.uncoded:
            yield {"stream": None, "original": path, "status": "no stream"}


def plan_audit(paths: Sequence[str], against: str | None) -> Audit:
    """Pair the files by the names that `encode --out-dir` gives."""
    streams = dict(_streams(paths))
    if against is None or Path(against).is_file():
        if not streams:
            raise InputError(f"there is no stream in {', '.join(paths)}")
        return Audit(dict.fromkeys(streams, against or ""))
    if not Path(against).is_dir():
        raise InputError(f"cannot read {against}: there is no such file or folder")
    originals = {name: path for path, name in named_inputs(Path(against), seems_to_be_media)}
    audit = Audit(has_originals=True)
    for stream, names in streams.items():
        audit.pairs[stream] = next((originals[name] for name in names if name in originals), "")
    if any(Path(path).is_dir() for path in paths):
        paired = set(audit.pairs.values())
        audit.uncoded = [path for path in originals.values() if path not in paired]
        _warn_of_others(Path(against), {*originals.values(), *streams})
    if not len(audit):
        raise InputError(f"there is no stream in {', '.join(paths)}")
    return audit


def _streams(paths: Sequence[str]) -> Iterator[tuple[str, list[PurePath]]]:
    """Yield each stream, with the names that its original may have, the likeliest first."""
    for path in paths:
        if not (top := Path(path)).is_dir():
            parts = top.absolute().parts[1:]
            stem = top.stem if top.name else ""
            yield path, [PurePath(*parts[start:-1], stem) for start in range(len(parts))]
            continue
        for file, name in named_inputs(top, seems_to_be_stream):
            within = top.resolve().name / name
            yield file, [within, name] if len(paths) > 1 else [name, within]


def _warn_of_others(folder: Path, known: set[str]) -> None:
    """They would be lost with the originals."""
    others = [
        str(path)
        for path in files_in(folder)
        if str(path) not in known and not seems_to_be_stream(path, b"")
    ]
    if others:
        named = ", ".join(others[:_NAMED_IN_A_WARNING]) + ", ..." * bool(
            others[_NAMED_IN_A_WARNING:]
        )
        warn(f"no stream holds the files that are no pictures or clips ({len(others)}): {named}")
