"""What the parts share: finding the files, and running `lvqcodec sweep` on them."""

import hashlib
import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import click

import lvqcodec
from lvqcodec import cli
from lvqcodec.api.settings import Excerpt
from lvqcodec.errors import InputError, LvqError
from lvqcodec.media.ffmpeg import program
from lvqcodec.study import rows
from lvqcodec.study.rows import Row
from lvqcodec.study.task import ReadOptions

TESTDATA = Path(__file__).resolve().parents[2] / "testdata"
MODELS = "default", "fast"
_SUFFIXES = ".png", ".pgm", ".ppm", ".jpg", ".webp", ".y4m", ".mp4"
_SOURCE_SUFFIXES = ".py", ".pyx", ".pxd", ".c", ".h"


@dataclass(frozen=True)
class Bench:
    data: Path
    plots: Path
    rows: Path
    files: int | None
    frames: int | None
    jobs: int | None
    without: Sequence[str]
    """Peers and shipped models."""

    @property
    def reading(self) -> ReadOptions:
        """Without metadata, since the peers carry none."""
        return ReadOptions(excerpt=Excerpt(frames=self.frames), strip=True)

    @property
    def models(self) -> list[str]:
        return [name for name in MODELS if name not in self.without]

    @property
    def clip(self) -> str:
        """The one that is timed."""
        clips = self.found("video")
        return next((path for path in clips if "foreman" in path), clips[0])

    def found(self, name: str, most: int | None = None) -> list[str]:
        """List the files of a set, or at most so many, evenly spaced."""
        paths = sorted(str(p) for p in (self.data / name).rglob("*") if p.suffix in _SUFFIXES)
        if not paths:
            raise InputError(f"there are no pictures or clips in {self.data / name}")
        count = min(len(paths), most or len(paths), self.files or len(paths))
        return [paths[(2 * k + 1) * len(paths) // (2 * count)] for k in range(count)]

    def scaled(self, source: str, size: str, frames: int) -> str:
        """Make Y4M of the start of a compressed clip. Scaling it down hides its own errors."""
        frames = min(frames, self.frames or frames)
        clip = self.rows / f"{size}-{frames}" / f"{Path(source).stem}.y4m"
        if not clip.exists():
            clip.parent.mkdir(exist_ok=True)
            scaling = f"-s {size} -sws_flags lanczos+accurate_rnd+bitexact -pix_fmt yuv420p"
            options = f"-frames:v {frames} {scaling} -f yuv4mpegpipe".split()
            unfinished = clip.with_suffix(".part")
            call = ["ffmpeg", "-v", "error", "-y", "-i", source, *options, str(unfinished)]
            if (done := program.run(call)).returncode:
                raise InputError(f"cannot scale {source}: {program.complaint(done.stderr)}")
            unfinished.replace(clip)
        return str(clip)

    def sweep(
        self,
        name: str,
        files: Sequence[str],
        options: str,
        against: str = "",
        models: Sequence[str] | None = None,
        plot: bool = False,
    ) -> None:
        """Print the command, what it prints, and its table."""
        chosen, table = self._options(options, against, models), self.rows / f"{name}.md"
        click.echo(f"### {name}\n\n```\n$ lvqcodec sweep FILES {shlex.join(chosen)}")
        has_table = "--against" in chosen or not against
        chosen += ["--table", str(table)] if has_table else []
        chosen += ["--plot", str(self.plots / f"{name}.svg")] if plot else []
        self._run(name, files, chosen)
        click.echo(f"```\n\n{table.read_text('utf-8') if has_table else ''}")

    def measure(self, name: str, files: Sequence[str], options: str, against: str) -> list[Row]:
        """Sweep in silence, and return the rows."""
        self._run(name, files, [*self._options(options, against, None), "--quiet"])
        saved, _ = rows.from_csv((self.rows / f"{name}.csv").read_bytes())
        return [dict.fromkeys(rows.COLUMNS) | row for row in saved if row["file"] in files]

    def forget_stale_rows(self, keep: bool) -> None:
        """Drop our own rows if the source has changed since they were measured. The peers' stay."""
        stamp, digest = self.rows / "source.sha256", _source_digest()
        if not keep and not (stamp.exists() and stamp.read_text() == digest):
            for path in self.rows.glob("*.csv"):
                saved, _ = rows.from_csv(path.read_bytes())
                peers = [row for row in saved if not row["settings"].startswith("lvqcodec ")]
                path.write_bytes(rows.to_csv(peers))
        stamp.write_text(digest)

    def _options(self, options: str, against: str, models: Sequence[str] | None) -> list[str]:
        peers = [peer for peer in against.split() if peer.split(":")[0] not in self.without]
        chosen = [*options.split(), "--strip", "--model", ",".join(models or self.models)]
        chosen += ["--against", ",".join(peers)] if peers else []
        chosen += ["--frames", str(self.frames)] if self.frames else []
        return chosen

    def _run(self, name: str, files: Sequence[str], options: Sequence[str]) -> None:
        jobs = ["--jobs", str(self.jobs)] if self.jobs else []
        if cli.run(["sweep", *files, *options, *jobs, "-o", str(self.rows / f"{name}.csv")]):
            raise LvqError(f"the sweep {name} has failed")


def _source_digest() -> str:
    digest = hashlib.sha256()
    for path in sorted(Path(lvqcodec.__file__).parent.rglob("*")):
        if path.suffix in _SOURCE_SUFFIXES:
            digest.update(path.read_bytes())
    return digest.hexdigest()
