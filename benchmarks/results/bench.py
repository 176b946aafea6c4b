"""What the parts share: finding the files, sweeping them, and printing BD-rates."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

from benchmarks.papers.common import print_table
from lvqcodec.api.settings import Encoding, Excerpt
from lvqcodec.cli import terminal
from lvqcodec.errors import InputError, LvqError, UsageError
from lvqcodec.study.codec import Codec, Point, ladder
from lvqcodec.study.curves import METRICS, Comparison, comparisons
from lvqcodec.study.own import OwnCodec, combinations
from lvqcodec.study.peers import peer
from lvqcodec.study.sweep import Sweep
from lvqcodec.study.tables import per_cent
from lvqcodec.study.task import ReadOptions

TESTDATA = Path(__file__).resolve().parents[2] / "testdata"
PICTURE_RATES = ladder("bpp", 0.125, 0.25, 0.5, 1, 2)
_SUFFIXES = ".png", ".pgm", ".ppm", ".jpg", ".webp", ".y4m"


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

    def line_up(
        self, points: Sequence[Point], peers: Sequence[str], low_delay: bool = False
    ) -> tuple[list[OwnCodec], list[Codec]]:
        """Return `lvq` under its two models, and the peers, less those that are left out."""
        base = Encoding(low_delay=low_delay)
        models = [name for name in ("default", "fast") if name not in self.without]
        own = combinations(base, points, models=models) if models else []
        return own, [peer(name, base, points) for name in peers if name not in self.without]

    def sweep(
        self, name: str, files: Sequence[str], own: Sequence[OwnCodec], peers: Sequence[Codec] = ()
    ) -> Comparison:
        """Keep the peers' rows apart from ours, which a change to the code makes stale."""

        def fail(message: str) -> None:
            raise LvqError(message)

        rows = []
        for side, codecs in ("own", own), ("peers", peers):
            if codecs:
                output = str(self.folder(side) / f"{name}.csv")
                work = Sweep(files, codecs, self.reading, output, self.jobs)
                with terminal.progress_bar("row") as progress:
                    rows += work.run(fail, progress)
        if not rows:
            raise UsageError(f"--without leaves nothing to measure for {name}")
        return comparisons(rows)[0]

    def folder(self, side: str) -> Path:
        (folder := self.rows / side).mkdir(parents=True, exist_ok=True)
        return folder


def names(codecs: Sequence[Codec]) -> list[str]:
    return [codec.name for codec in codecs]


def print_bd_rates(
    title: str, comparison: Comparison, codecs: Sequence[str], anchors: Sequence[str]
) -> None:
    """Print the means, and for a small set each file's figures too."""
    files, rows = comparison.common_files, []
    for codec in codecs:
        rates = [comparison.bd_rates(codec, anchor) for anchor in anchors]
        for file in files if 1 < len(files) <= 4 else ():
            rows.append([codec, Path(file).stem, *(per_cent(r.get(file)) for r in rates)])
        means = (fmean(r.values()) if len(r) == len(files) else None for r in rates)
        rows.append([codec, f"mean of {len(files)}", *map(per_cent, means)])
    heading = f"{title}: BD-rate at equal {METRICS[comparison.metric]}; negative is smaller."
    print_table(heading, ["codec", "file", *anchors], rows)


def print_means(title: str, comparison: Comparison, codecs: Sequence[str]) -> None:
    rate, metric = "bpp" if comparison.kind == "picture" else "kbps", comparison.metric
    means = (mean for codec in codecs for mean in comparison.means(codec))
    print_table(
        f"{title}: the mean of {len(comparison.common_files)}.",
        ["codec", "asked for", rate, METRICS[metric]],
        ([m["codec"], m["rate"], f"{m[rate]:.4g}", m[metric]] for m in means),
    )


def print_settings(comparison: Comparison) -> None:
    firsts = {codec: next(iter(files.values()))[0] for codec, files in comparison.rows.items()}
    rows = ([codec, f"`{row['settings']}`"] for codec, row in firsts.items())
    print_table("Settings, at each codec's first point.", ["codec", "settings"], rows)
