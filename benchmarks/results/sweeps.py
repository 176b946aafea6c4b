"""The parts that are nothing but sweeps."""

from dataclasses import replace

from benchmarks.results.bench import Bench
from lvqcodec.errors import LvqError

MOTION_SIZE, MOTION_FRAMES = "640x360", 65
_EFFORT_FRAMES = 33


def pictures(bench: Bench) -> None:
    for name in "kodak", "classic":
        rates = "--bpp 0.125,0.25,0.5,1,2"
        bench.sweep(name, bench.found(name), rates, "avif webp jpeg2000 jpeg", plot=True)


def lossless(bench: Bench) -> None:
    for_pictures = "png webp jpeg2000 jxl"
    for name, peers in ("kodak", for_pictures), ("classic", for_pictures), ("video", "x264"):
        arguments = f"lossless-{name}", bench.found(name), "--lossless", peers
        if any(row["max_error"] for row in bench.measure(*arguments)):
            raise LvqError(f"a lossless stream of {name} has changed samples")
        bench.sweep(*arguments)


def video(bench: Bench) -> None:
    """QCIF, with B frames and with low delay."""
    clips = bench.found("video")
    _sweep_clips(bench, "video", clips, "", "x264 x265 svt-av1")
    _sweep_clips(bench, "video-low-delay", clips, "--low-delay", "x264 x265")


def motion(bench: Bench) -> None:
    """Footage in which the camera or the subject moves."""
    clips = [bench.scaled(path, MOTION_SIZE, MOTION_FRAMES) for path in bench.found("video-motion")]
    peers = "x265:preset=slow:crf=16/22/28/34/40 svt-av1:crf=20/32/44/54/63"
    _sweep_clips(bench, "video-motion", clips, "", peers)


def effort(bench: Bench) -> None:
    """The default comes first, so that the others are set against it."""
    bench = replace(bench, frames=min(bench.frames or _EFFORT_FRAMES, _EFFORT_FRAMES))
    files = [*bench.found("kodak", 1), bench.clip]
    bench.sweep("effort", files, "--effort 5,1,3,7,9 --metric psnr_y", models=["default"])


def _sweep_clips(bench: Bench, name: str, clips: list[str], options: str, peers: str) -> None:
    """Rows that have VMAF serve the second sweep too, so that only draws them by luma."""
    bench.measure(name, clips, f"{options} --metric vmaf", peers)
    bench.sweep(name, clips, f"{options} --metric psnr_y", peers, plot=True)
