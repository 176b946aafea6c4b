"""The window as a user meets it, on SDL's driver that shows nothing."""

import os

import numpy as np
import pytest
from PIL import Image

from lvqcodec import cli
from lvqcodec.view import caption
from lvqcodec.view.inputs import Reading
from lvqcodec.view.read_ahead import ReadAhead

pygame = pytest.importorskip("pygame", reason="the extra `view` is not installed")
canvas = pytest.importorskip("lvqcodec.view.canvas")
window = pytest.importorskip("lvqcodec.view.window")

RED, BLUE = (200, 0, 0), (197, 0, 10)


class User:
    def __init__(self, frames):
        self.frames, self.window = frames, window.Window(frames)
        self.state, self.viewport = self.window.state, self.window.state.viewport

    def send(self, kind, **facts):
        pygame.event.post(pygame.Event(kind, facts))
        is_open = self.window.turn()
        self.frames.wait(60)
        self.window.turn()
        return is_open

    def press(self, *names):
        for name in names:
            typed = name if len(name) == 1 else ""
            self.send(pygame.KEYDOWN, key=pygame.key.key_code(name), unicode=typed, mod=0)

    def drag(self, start, end):
        self.send(pygame.MOUSEBUTTONDOWN, button=1, pos=start)
        self.send(pygame.MOUSEMOTION, pos=end)
        self.send(pygame.MOUSEBUTTONUP, button=1, pos=end)

    def sees(self):
        left, top, right, bottom = self.viewport.visible()
        screen = pygame.surfarray.array3d(pygame.display.get_surface())
        return screen.swapaxes(0, 1)[top:bottom, left:right]

    def sees_at(self, share):
        seen = self.sees()
        return tuple(seen[-1, int(share * seen.shape[1])].tolist())


@pytest.fixture
def dummy(monkeypatch):
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")
    monkeypatch.setattr(window, "_IDLE_WAIT", 1)


@pytest.fixture
def user(dummy, opened):
    with window.display():
        yield lambda *paths: User(opened(*paths))


@pytest.fixture
def save(tmp_path):
    def write(samples, name="a.png"):
        Image.fromarray(samples).save(tmp_path / name)
        return tmp_path / name

    return write


@pytest.fixture
def pair(user, save):
    a, b = (np.full((60, 90, 3), colour, np.uint8) for colour in (RED, BLUE))
    return user(save(a), save(b, "b.png"))


def test_a_picture_is_enlarged_to_equal_squares_and_1_shows_it_as_it_is(user, save, photo):
    viewer = user(save(photo))
    assert np.array_equal(viewer.sees(), photo.repeat(3, 0).repeat(3, 1))
    viewer.press("1")
    assert np.array_equal(viewer.sees(), photo)


def test_the_wheel_zooms_in_on_the_pixel_under_the_pointer(user, save, photo):
    viewer = user(save(photo))
    viewer.press("+", "+")
    viewer.send(pygame.MOUSEMOTION, pos=(101, 205))
    x, y = viewer.viewport.pixel_at((101, 205))
    viewer.send(pygame.MOUSEWHEEL, precise_y=3.0)
    assert viewer.viewport.scale == (64, 64)
    assert viewer.sees()[205, 101].tolist() == photo[y, x].tolist()
    assert caption.samples(viewer.state) == "x {}, y {}:  {} {} {}".format(x, y, *photo[y, x])


def test_dragging_moves_the_picture_as_far_as_its_edge(user, save, photo):
    viewer = user(save(photo))
    viewer.press("+", "+")
    before = viewer.sees()
    viewer.drag((100, 100), (113, 121))
    assert np.array_equal(viewer.sees()[21:, 13:], before[:-21, :-13])
    viewer.drag((0, 0), (5000, 5000))
    assert viewer.viewport.origin == (0, 0)


@pytest.mark.parametrize("shape", [(1, 1), (1, 5000), (5000, 1), (2049, 2051)])
def test_any_shape_can_be_seen_at_any_zoom_in_any_window(user, save, shape):
    viewer = user(save(np.full(shape, 77, np.uint8)))
    for size in (333, 211), (1, 1):
        pygame.display.set_mode(size)
        for key in ["0", *"+" * 12, "right", "down", *"-" * 12]:
            viewer.press(key)
            assert viewer.sees_at(0.99) == (77, 77, 77)


def test_a_reduced_picture_shows_means(user, save):
    stripes = np.tile(np.array([0, 200], np.uint8), (40, 2500))
    assert np.abs(user(save(stripes)).sees().astype(int) - 100).max() <= 1


def test_what_is_transparent_lies_on_a_checkerboard(user, save):
    samples = np.zeros((60, 90, 4), np.uint8)
    samples[30:] = 255, 0, 0, 255
    seen = user(save(samples)).sees()
    assert set(seen[:100].flat) == set(canvas.CHECKS)
    assert (seen[-100:] == (255, 0, 0)).all()


def test_the_split_can_be_dragged(pair):
    assert (pair.sees_at(0.3), pair.sees_at(0.7)) == (RED, BLUE)
    pair.drag((pair.state.divider + 3, 50), (pair.state.divider // 5, 50))
    assert (pair.sees_at(0.05), pair.sees_at(0.3)) == (RED, BLUE)


def test_tab_flips_between_the_files(pair):
    for colour in RED, BLUE, RED:
        pair.press("tab")
        assert pair.sees_at(0.1) == pair.sees_at(0.9) == colour


def test_the_difference_is_amplified(pair):
    pair.press("d")
    assert pair.sees_at(0.5) == (24, 0, 80)
    pair.press("]", "]")
    assert pair.sees_at(0.5) == (96, 0, 255)
    pair.press("d")
    assert pair.sees_at(0.9) == BLUE


def test_an_error_of_one_in_16_bits_can_be_made_white(user, save):
    a = np.full((8, 8), 30000, np.uint16)
    viewer = user(save(a), save(a + 1, "b.png"))
    viewer.press(*"]" * 14)
    assert viewer.sees_at(0.5) == (255, 255, 255)


def test_the_caption_has_size_and_quality(pair, tmp_path):
    size = (tmp_path / "b.png").stat().st_size
    assert caption.files(pair.state)[1][1] == f"90x60 8-bit RGB, {size} bytes, {size / 675:.4f} bpp"
    assert caption.quality(pair.state) == "PSNR 32.53 dB, largest error 10"  # 255² / (109 / 3)


def test_a_clip_steps_and_seeks(user, ramp):
    viewer = user(ramp)
    viewer.press("space", "home")
    moves = {"right": 1, "up": 11, "left": 10, "end": 59, "down": 49, "page down": 0}
    for key, index in moves.items():
        viewer.press(key)
        assert viewer.sees_at(0.5) == (4 * index,) * 3
    timeline = viewer.window.controls.timeline
    viewer.drag(timeline.midleft, timeline.center)
    assert caption.status(viewer.state).startswith("frame 30 of 0 to 59, 3.00 s")


def test_a_clip_plays_at_its_rate_and_loops(user, ramp):
    viewer = user(ramp)
    while len(viewer.frames.cached()) < 60 or not viewer.frames.count:
        viewer.window.turn()
    viewer.state.seek(0)
    for tick in range(140):
        viewer.state.advance(1000 + tick / 20 + 0.01 * bool(tick))
        assert viewer.state.scene.index == tick // 2 % 60


def test_the_window_answers_while_a_pipe_is_silent(dummy, monkeypatch, ramp):
    reader, writer = os.pipe()
    with os.fdopen(reader) as pipe, window.display():
        monkeypatch.setattr("sys.stdin", pipe)
        frames = ReadAhead(["-"], Reading())
        waiting = window.Window(frames)
        assert waiting.turn() and waiting.state is None
        os.write(writer, ramp.read_bytes())
        os.close(writer)
        frames.wait(60)
        assert waiting.turn() and waiting.state.scene.index == 0
        pygame.event.post(pygame.Event(pygame.KEYDOWN, key=pygame.K_q))
        assert not waiting.turn()
        frames.close()


def test_the_command_ends_when_the_window_is_closed(dummy, monkeypatch, testdata, capsys):
    monkeypatch.setattr(pygame.event, "get", lambda: [pygame.Event(pygame.QUIT)])
    assert cli.run(["view", str(testdata / "pan.y4m")]) == 0
    assert capsys.readouterr() == ("", "")


def test_a_missing_file_is_one_line(dummy, capsys):
    assert cli.run(["view", "missing.png"]) == 1
    assert capsys.readouterr().err.startswith("Error: cannot read missing.png")


def test_without_a_display_a_message_says_what_to_do(monkeypatch, capsys):
    for name in "DISPLAY", "WAYLAND_DISPLAY", "SDL_VIDEODRIVER":
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr("sys.platform", "linux")
    assert cli.run(["view", "a.png"]) == 2
    assert "no display" in capsys.readouterr().err


def test_without_the_extra_a_message_says_what_to_do(monkeypatch, capsys):
    monkeypatch.setattr("lvqcodec.view.find_spec", lambda name: None)
    assert cli.run(["view", "a.png"]) == 2
    assert "pip install pygame-ce" in capsys.readouterr().err
