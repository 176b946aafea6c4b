import os
import sys

import numpy as np
import pytest
from PIL import Image

from lvqcodec import limits
from lvqcodec.errors import InputError, LimitError, StreamError
from lvqcodec.media import RawOptions
from lvqcodec.study.compare import compare
from lvqcodec.study.metrics import Method
from lvqcodec.view import read_ahead
from lvqcodec.view.read_ahead import LAST


@pytest.fixture
def small_cache(monkeypatch):
    monkeypatch.setattr(read_ahead, "CACHE_BYTES", 8 * 70_000)


def go_to(frames, index):
    """Return the number that the frame itself shows."""
    frames.seek(index)
    scene = frames.wait(60)
    assert {int(frame[0][0, 0]) for frame in scene.frames} == {4 * scene.index}
    return scene.index


def test_frames_come_in_any_order_from_a_bounded_cache(
    opened, ramp, ramp_frames, write_y4m, small_cache
):
    frames = opened(write_y4m(ramp_frames, "Cmono"), ramp)
    for index in (45, 44, 43, 3, 59, 0, 1, 19, 20, 9):
        assert go_to(frames, index) == index
        assert len(frames.cached()) <= 8


def test_a_seek_beyond_the_end_of_a_stream_finds_its_last_frame(opened, ramp, small_cache):
    frames = opened(ramp)
    assert (go_to(frames, LAST), frames.count, frames.error) == (59, 60, None)


def test_the_length_of_a_stream_is_known_before_it_is_decoded(opened, ramp, small_cache):
    frames = opened(ramp)
    assert frames.count == 60 and max(frames.cached()) < 10


def test_frames_limits_the_clip(opened, ramp):
    assert go_to(opened(ramp, frames=7), LAST) == 6


def test_a_cut_stream_shows_the_frames_before_the_cut(opened, ramp, tmp_path):
    (tmp_path / "cut.lvq").write_bytes(ramp.read_bytes()[: ramp.stat().st_size // 2])
    frames = opened(tmp_path / "cut.lvq")
    last = go_to(frames, LAST)
    assert 10 <= last < 59
    assert isinstance(frames.error, StreamError)
    assert f"cut.lvq: frame {last + 1} is the first lost" in str(frames.error)


def test_a_cut_clip_shows_its_whole_frames(opened, ramp_frames, write_y4m):
    path = write_y4m(ramp_frames[:5], "Cmono")
    path.write_bytes(path.read_bytes()[:-9])
    frames = opened(path)
    assert go_to(frames, LAST) == 3
    assert "truncated" in str(frames.error)


@pytest.mark.parametrize("is_stream", [False, True])
def test_a_pipe_goes_back_only_as_far_as_the_cache(
    opened, ramp, ramp_frames, write_y4m, small_cache, monkeypatch, is_stream
):
    data = (ramp if is_stream else write_y4m(ramp_frames[:14], "Cmono")).read_bytes()
    reader, writer = os.pipe()
    os.write(writer, data)
    os.close(writer)
    with os.fdopen(reader) as pipe:
        monkeypatch.setattr(sys, "stdin", pipe)
        frames = opened("-")
        assert [go_to(frames, index) for index in range(14)] == list(range(14))
        assert 6 <= go_to(frames, 0) <= 10
        assert frames.error is None
        frames.close()


def test_an_animation_plays_unless_it_is_beside_a_picture(opened, tmp_path):
    first, second = (Image.new("RGB", (4, 4), colour) for colour in ("red", "blue"))
    first.save(tmp_path / "a.gif", save_all=True, append_images=[second], duration=100)
    first.save(tmp_path / "a.png")
    alone = opened(tmp_path / "a.gif")
    alone.close()
    assert alone.count == 2
    with pytest.warns(UserWarning):
        frames = opened(tmp_path / "a.png", tmp_path / "a.gif")
    assert (frames.count, frames.scene(0).difference.largest) == (1, 0)


def test_files_of_unlike_sizes_are_refused(opened, testdata, ramp):
    frames = opened(testdata / "cat.png", ramp)
    assert frames.has_failed and isinstance(frames.error, InputError)
    assert "a 16x16 clip" in str(frames.error)


def test_the_limit_on_pixels_reaches_the_thread(opened, ramp):
    with limits.at_most(255):
        frames = opened(ramp)
    assert frames.has_failed and isinstance(frames.error, LimitError)


@pytest.mark.parametrize("modes", ["RGB RGB", "RGBA RGBA", "L RGB", "LA RGB", "I;16 I;16", "y4m"])
def test_quality_is_what_compare_reports(opened, tmp_path, write_y4m, modes):
    random = np.random.default_rng(1)
    if modes == "y4m":
        shapes = (5, 7), (3, 4), (3, 4)
        clips = [
            [[random.integers(0, 256, s, np.uint8) for s in shapes] for _ in "123"] for _ in "ab"
        ]
        paths = [write_y4m(clip, name=f"{n}.y4m") for n, clip in enumerate(clips)]
    else:
        paths = tmp_path / "a.png", tmp_path / "b.png"
        for path, mode in zip(paths, modes.split(), strict=True):
            samples = random.integers(0, 3, 400, np.uint8) * 100
            Image.frombytes(mode, (9, 9), samples.tobytes()).save(path)
    frames, report = opened(*paths), compare(*map(str, paths), RawOptions(), None, None, Method())
    differences = []
    for index in range(frames.count):
        frames.seek(index)
        differences.append(frames.wait(60).difference)
    assert frames.mean_psnr(differences[0].maximum) == (
        pytest.approx(report.whole["psnr"]),
        frames.count,
    )
    assert max(difference.largest for difference in differences) == report.whole["max_error"]
