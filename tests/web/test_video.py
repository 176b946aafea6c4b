"""<lvq-video> in Chromium."""

import io

import numpy as np
import pytest
from selenium.webdriver import Keys

import lvqcodec
from lvqcodec import media
from lvqcodec.media.rgb import as_shown
from lvqcodec.media.tags import rotation
from lvqcodec.view import light
from tests.format.test_golden import GOLDEN
from tests.web.helpers import command, damaged, needs_dist

pytestmark = [needs_dist, pytest.mark.filterwarnings("ignore::lvqcodec.errors.LvqWarning")]

FRAMES, FPS = 60, 60
VIDEO = "$('lvq-video')"


@pytest.fixture(scope="module")
def clip(photo):
    """A grey pan, with two key frames and several groups after each."""
    frames = [(photo[n : n + 48, n : n + 64, 1].copy(),) for n in range(FRAMES)]
    file = io.BytesIO()
    lvqcodec.encode_video(frames, file, fps=FPS, step=12, keyint=40, model="fast", effort=1)
    return file.getvalue()


@pytest.fixture
def opened(page, tmp_path, clip):
    (tmp_path / "a.lvq").write_bytes(clip)

    def open(attributes="controls"):
        page.open(f'<lvq-video src="a.lvq" {attributes}></lvq-video>')
        page.wait(f"{VIDEO}.canvas?.getContext('2d').getImageData(0, 0, 1, 1).data[3]")

    return open


def shown_frame(page, clip):
    """Find the frame that the canvas holds."""
    shown = page.pixels(f"{VIDEO}.canvas")[..., 0]
    (number,) = (n for n, (y,) in enumerate(lvqcodec.decode_video(clip)) if (y == shown).all())
    return number


def seek(page, frame):
    page.run(f"{VIDEO}.currentTime = {frame / FPS}; await once({VIDEO}, 'seeked');")


def test_it_shows_its_first_frame_and_plays_each_in_turn_to_the_end(page, opened, clip):
    opened()
    assert shown_frame(page, clip) == 0 and page.run(f"return {VIDEO}.paused")
    script = f"""
    const video = {VIDEO}, times = [], start = performance.now();
    video.addEventListener("timeupdate", () => times.push(video.currentTime));
    await video.play();
    await once(video, "ended");
    return [times, video.duration, video.paused, performance.now() - start];"""
    times, duration, paused, milliseconds = page.run(script)
    assert times == pytest.approx(np.arange(1, FRAMES) / FPS) and (duration, paused) == (1, True)
    assert milliseconds > 950  # it may be late on a busy machine, but never early
    assert shown_frame(page, clip) == FRAMES - 1


def test_it_seeks_forth_and_back(page, opened, clip):
    opened()
    page.wait(f"{VIDEO}.duration == 1")
    for frame, expected in (45, 45), (7, 7), (8, 8), (40, 40), (999, FRAMES - 1), (-5, 0):
        seek(page, frame)
        assert shown_frame(page, clip) == expected


def test_it_plays_and_seeks_while_it_loads(page, opened, clip):
    page.site.held_back = "/a.lvq"
    opened("autoplay")
    page.wait(f"{VIDEO}.currentTime > 0")
    assert 0 < page.run(f"{VIDEO}.pause(); return {VIDEO}.duration") < 1
    seek(page, 1)
    assert shown_frame(page, clip) == 1
    page.run(f"{VIDEO}.play()")
    page.site.go_on.set()
    page.wait(f"{VIDEO}.ended && {VIDEO}.duration == 1")
    assert shown_frame(page, clip) == FRAMES - 1


def test_it_loops(page, opened):
    opened("loop")
    page.wait(f"{VIDEO}.duration == 1")
    seek(page, FRAMES - 3)
    page.run(f"{VIDEO}.play(); await once({VIDEO}, 'seeked');")
    assert page.run(f"return !{VIDEO}.paused && !{VIDEO}.ended")


def test_the_keys(page, opened, clip):
    opened()
    page.wait(f"{VIDEO}.duration == 1")
    page.run(
        f"for (const type of given) {VIDEO}.addEventListener(type, () => window.last = type)",
        ["seeking", "seeked"],
    )
    video = page.find("lvq-video")
    moves = (Keys.END, 59), (",", 58), (Keys.LEFT, 52), (Keys.HOME, 0), (".", 1), (Keys.RIGHT, 7)
    for key, frame in moves:
        video.send_keys(key)
        page.wait("last == 'seeked'")
        assert shown_frame(page, clip) == frame
    for key, state in ("l", [True, True]), (" ", [True, False]), ("k", [True, True]):
        video.send_keys(key)
        assert page.run(f"return [{VIDEO}.loop, {VIDEO}.paused]") == state


def test_the_buttons(page, opened):
    opened('controls width="320"')
    play, loop = page.find("lvq-video").shadow_root.find_elements("css selector", "button")
    loop.click()
    play.click()
    assert page.run(f"return [{VIDEO}.loop, {VIDEO}.paused, {VIDEO}.offsetHeight]") == [1, 0, 240]
    assert play.accessible_name == "Pause"


def test_it_plays_up_to_damage_and_says_so_and_the_next_file_works(page, opened, tmp_path, clip):
    (tmp_path / "b.lvq").write_bytes(clip[:-60] + damaged(clip[-60:]))
    opened("autoplay")
    page.run(f"{VIDEO}.src = 'b.lvq'; await once({VIDEO}, 'error');")
    assert "cannot be played: the stream is damaged" in page.find("lvq-video").text
    assert shown_frame(page, clip) >= 40
    page.run(f"{VIDEO}.src = 'a.lvq'; await once({VIDEO}, 'ended');")
    assert page.find("lvq-video").text == ""


@pytest.mark.parametrize(
    "tags",
    [
        "C420jpeg",
        "C420mpeg2 XCICP=1,1,1 XCOLORRANGE=FULL XROT=90",
        "C422p10 XROT=180",
        "C444p10 XCICP=9,1,9",
        "C411",
        "Cmono XCOLORRANGE=LIMITED",
    ],
)
def test_a_frame_has_the_colours_and_the_turn_that_its_tags_state(page, tmp_path, photo, tags):
    sizes = {"C420": (12, 16), "C422": (24, 16), "C444": (24, 32), "C411": (24, 8), "Cmon": (0, 0)}
    height, width = sizes[tags[:4]]
    planes = [photo[:24, :32, 1], *(112 + photo[:height, :width, n] // 8 for n in (0, 2))]
    data = b"".join((p.astype("<u2") * 4 if "p10" in tags else p).tobytes() for p in planes)
    (source := tmp_path / "a.y4m").write_bytes(
        f"YUV4MPEG2 W32 H24 F25:1 {tags}\nFRAME\n".encode() + data
    )
    command("encode", source, tmp_path / "a.lvq", "--lossless", "--model=fast", "--quiet")
    page.open('<lvq-video src="a.lvq"></lvq-video>')
    page.wait(f"{VIDEO}.canvas?.getContext('2d').getImageData(0, 0, 1, 1).data[3]")
    with media.open_input(source) as clip:
        shown = np.atleast_3d(as_shown(next(iter(clip)), clip.format)) / clip.format.maximum
    expected, tolerance = 255 * shown, 1
    if "XCICP=9" in tags:  # Chromium rounds to 8 bits first, and a narrower gamut widens that step
        wide = light.by_codes(9, 1)
        expected, tolerance = wide.to_srgb(wide.transfer(shown).astype("f")), 4
        assert np.abs(expected - 255 * shown).max() > 3 * tolerance
    expected = np.rot90(expected, rotation(clip.format) // 90)
    assert np.abs(page.pixels(f"{VIDEO}.canvas")[..., :3] - expected).max() <= tolerance


def test_an_rgb_clip_keeps_its_alpha(page, tmp_path):
    data = (GOLDEN / "extended-rgba-lossless.lvq").read_bytes()
    (tmp_path / "a.lvq").write_bytes(data)
    page.open('<lvq-video src="a.lvq"></lvq-video>')
    page.wait(f"{VIDEO}.canvas?.getContext('2d').getImageData(0, 0, 99, 99).data.some(Boolean)")
    shown, expected = (
        page.pixels(f"{VIDEO}.canvas"),
        np.dstack(next(iter(lvqcodec.decode_video(data)))),
    )
    assert (shown[..., 3] == expected[..., 3]).all() and expected[..., 3].min() < 255
    error = np.abs(shown - expected)[..., :3] * expected[..., 3:] / 255  # a canvas premultiplies
    assert error.max() <= 1


@pytest.mark.parametrize(("tag", "width"), [("A3:2", 48), ("A0:0", 32), ("A99999:1", 32)])
def test_pixels_that_are_not_square_are_stretched(page, tmp_path, tag, width):
    header = f"YUV4MPEG2 W32 H24 F25:1 Cmono {tag}\nFRAME\n"
    (tmp_path / "a.y4m").write_bytes(header.encode() + bytes(32 * 24))
    command("encode", tmp_path / "a.y4m", tmp_path / "a.lvq", "--model=fast", "--quiet")
    page.open('<lvq-video src="a.lvq"></lvq-video>')
    page.wait(f"{VIDEO}.videoWidth")
    assert page.find("lvq-video").size == {"width": width, "height": 24}
