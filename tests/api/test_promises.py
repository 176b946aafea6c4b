"""What is promised holds, or the refusal says what would."""

import io
import multiprocessing
import re

import numpy as np
import pytest

import lvqcodec
from lvqcodec.still.tiling import Tiling
from tests.coding.screen import pages

SOURCES = {
    "photograph": lambda photo: photo[:70, :90],
    "grey": lambda photo: photo[:33, :20, 1],
    "page": lambda _: pages.text()[:64, :96],
    "flat": lambda _: np.full((50, 70, 3), 90, np.uint8),
    "dot": lambda photo: photo[:1, :3],
    "alpha": lambda photo: np.dstack([photo[:24, :24], photo[:24, :24, 0] & 192]),
}


def coded_clip(frames, **choices):
    lvqcodec.encode_video(frames, file := io.BytesIO(), model="fast", **choices)
    return file.getvalue()


def check_smallest(encode):
    with pytest.raises(lvqcodec.TargetError) as refusal:
        encode(5)
    named = int(re.search(r"smallest.*? has (\d+)", str(refusal.value))[1])
    assert len(encode(named)) == named
    with pytest.raises(lvqcodec.TargetError, match=f"has {named}"):
        encode(named - 1)


@pytest.mark.parametrize("scheme", ["lvq", "zerotree"])
@pytest.mark.parametrize("kind", SOURCES)
def test_the_smallest_size_of_a_picture_is_accepted_and_none_below(photo, kind, scheme):
    samples = SOURCES[kind](photo)
    check_smallest(lambda size: lvqcodec.encode(samples, bytes=size, scheme=scheme))


@pytest.mark.parametrize("low_delay", [False, True])
@pytest.mark.parametrize("count", [1, 6])
def test_the_smallest_size_of_a_clip_is_accepted_and_none_below(photo, count, low_delay):
    frames = [photo[3 * n : 3 * n + 48, :64, 1] for n in range(count)]
    check_smallest(lambda size: coded_clip(frames, bytes=size, low_delay=low_delay))


def test_colour_and_lossy_alpha_each_reach_the_psnr(photo):
    alpha = np.where(np.hypot(*np.mgrid[-64:64, -80:80]) < 50, 255, 0).astype(np.uint8)
    alpha[40:60] //= 2
    source = np.dstack([photo, alpha])
    decoded = lvqcodec.decode(lvqcodec.encode(source, psnr=38, lossy_alpha=True, model="fast"))
    squares = np.square(decoded - source.astype(float))
    shows = (alpha > 0) | (decoded[..., 3] > 0)
    assert max(squares[shows, :3].mean(), squares[..., 3].mean()) <= 255**2 / 10**3.8


def test_no_frame_with_alpha_is_dropped_for_a_buffer(photo):
    noise = np.random.default_rng(0).integers(0, 256, (8, 32, 24), np.uint8)
    frames = [(*np.moveaxis(photo[:32, :24], 2, 0), alpha) for alpha in noise]
    with pytest.raises(lvqcodec.TargetError, match="alpha"):
        coded_clip(frames, kbps=100, buffer=0.2, low_delay=True, fps=25)


@pytest.mark.parametrize("shape", [(500_000, 1), (2, 400_000)])
def test_a_thin_picture_is_cut_into_tiles(shape):
    assert max(Tiling.plan(shape).pitch) < 30_000


def count_frames(data):
    return sum(1 for _ in lvqcodec.decode_video(data, threads=2))


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
def test_a_forked_child_decodes_after_its_parent(photo):
    large = np.tile(photo[..., 1], (4, 4))
    data = coded_clip([large[n : n + 480, :600] for n in range(3)], effort=1, threads=2)
    unfinished = lvqcodec.decode_video(data, threads=2)
    assert count_frames(data) == 3 and next(unfinished)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(count_frames, [data]).get(timeout=60) == 3
