"""The clock, on a time that the test gives and with a decoder that it holds back."""

import threading
from types import SimpleNamespace

import numpy as np
import pytest

import lvqcodec
from lvqcodec.view import caption, inputs, read_ahead
from lvqcodec.view.state import State


class SlowClip:
    """Decodes a frame only when it is told to."""

    def __init__(self, monkeypatch):
        self.decoded = []
        self._leave, self._waiting = threading.Semaphore(0), threading.Semaphore(0)
        approach = inputs.Input.approach

        def held(source, index):
            is_held = source.keys is not None and 0 <= source.index != index
            if is_held:
                self._waiting.release()
                self._leave.acquire()
            is_there = approach(source, index)
            self.decoded += [source.index] * is_held
            return is_there

        monkeypatch.setattr(inputs.Input, "approach", held)

    def play(self, frames):
        assert self._waiting.acquire(timeout=60)
        self.state = State(frames, frames.scene(0))
        self.state.advance(0)

    def decode_until(self, now, count):
        """Return the frame that is then shown."""
        self.state.advance(now)
        for _ in range(count):
            self._leave.release()
            assert self._waiting.acquire(timeout=60)
        self.state.advance(now)
        return self.state.scene.index

    def release(self):
        self._leave.release(1000)


@pytest.fixture
def slow(monkeypatch, opened):
    monkeypatch.setattr(read_ahead, "time", SimpleNamespace(monotonic=lambda: 0))
    yield (clip := SlowClip(monkeypatch))
    clip.release()


def test_a_slow_window_drops_frames_and_keeps_the_rate(opened, ramp):
    frames = opened(ramp)
    for index in (*range(60), 0):
        frames.seek(index)
        frames.wait(60)
    state, shown = State(frames, frames.scene(0)), []
    for now in 0, 0.35, 0.39, 2.01, 2.11:
        state.advance(now)
        shown.append(state.scene.index)
    assert shown == [0, 3, 3, 20, 21]
    assert "18 dropped" in caption.status(state)


@pytest.mark.parametrize("is_pair", [False, True])
def test_a_slow_decoder_shows_late_frames_and_then_jumps_to_a_key_frame(
    slow, opened, ramp, ramp_frames, write_y4m, is_pair
):
    slow.play(opened(*[write_y4m(ramp_frames, "Cmono")] * is_pair, ramp))
    assert slow.decode_until(0.55, 3) == 3
    assert slow.state.frames.wanted == 5
    assert slow.decode_until(4.35, 3) == 41
    assert slow.decoded == [1, 2, 3, 4, 40, 41]
    assert {int(frame[0][0, 0]) for frame in slow.state.scene.frames} == {4 * 41}


def test_a_pause_stays_at_the_late_frame_that_is_seen(slow, opened, ramp):
    slow.play(opened(ramp))
    assert slow.decode_until(2, 2) == 2
    slow.state.toggle_playing()
    assert slow.decode_until(9, 3) == slow.state.frames.wanted == 2


def test_a_late_clip_is_shown_to_its_end_before_it_loops(slow, opened, tmp_path):
    with (tmp_path / "a.lvq").open("wb") as file:
        frames = [(np.full((8, 8), n, np.uint8),) for n in range(6)]
        lvqcodec.encode_video(frames, file, fps=10, lossless=True, model="fast", effort=1)
    slow.play(opened(tmp_path / "a.lvq"))
    assert [slow.decode_until(now, 1) for now in (1, 2, 3, 4)] == [1, 2, 3, 4]
