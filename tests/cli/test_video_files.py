"""Clips from and to video files, numbered pictures and animations."""

import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

QUICK = "--model fast --effort 1 --threads 1"


@pytest.fixture
def run():
    if not shutil.which("ffmpeg"):
        pytest.skip("ffmpeg is not installed")
    return lambda line: subprocess.run(line.split(), capture_output=True, check=True).stdout


def pictures(pattern):
    return np.array([Image.open(path) for path in sorted(Path().glob(pattern))])


def test_rate_range_matrix_and_rotation_are_kept_and_sound_is_missed(lvq, run):
    colour = "-color_range pc -colorspace bt709 -color_primaries bt709 -color_trc bt709"
    run(f"ffmpeg -r 24000/1001 -i a.y4m -f lavfi -i sine=d=0.1 -frames:v 3 {colour} a.mp4")
    data = Path("a.mp4").read_bytes()
    at = data.index(b"tkhd") + 44  # the track's matrix, which a phone held upright sets so
    turn = np.array([0, 1 << 16, 0, -1 << 16, 0], ">i4").tobytes()
    Path("a.mp4").write_bytes(data[:at] + turn + data[at + len(turn) :])
    assert "sound" in lvq(f"encode a.mp4 --lossless {QUICK}").err
    assert "lossy" in lvq("decode a.lvq b.mp4").err
    facts = "r_frame_rate,color_range,color_space,nb_frames:stream_side_data=rotation"
    probe = f"ffprobe -select_streams v -of csv -show_entries stream={facts}"
    assert run(f"{probe} b.mp4") == run(f"{probe} a.mp4")
    assert b"-90" in run(f"{probe} b.mp4")
    lvq("decode a.lvq b.mkv")
    assert run("ffmpeg -i b.mkv -f rawvideo -") == run("ffmpeg -i a.mp4 -an -f rawvideo -")
    lvq("decode a.lvq f%d.png --frames 1")
    shown = run("ffmpeg -i a.mp4 -frames:v 1 -pix_fmt rgb24 -f rawvideo -")
    assert abs(pictures("f1.png").ravel() - np.frombuffer(shown, np.uint8).astype(int)).mean() < 2


def test_a_variable_rate_a_cut_and_a_missing_ffmpeg_are_named(lvq, run, monkeypatch):
    run("ffmpeg -i a.y4m -vf select=not(between(n\\,2\\,6)) -c:v ffv1 a.mkv")
    done = lvq(f"encode a.mkv --json {QUICK}")
    assert "variable frame rate" in done.err and json.loads(done.out)["frame_count"] == 5
    Path("cut.mkv").write_bytes(Path("a.mkv").read_bytes()[:-3000])
    assert "truncated" in lvq("encode cut.mkv", 1).err
    monkeypatch.setenv("PATH", "")
    assert "install ffmpeg" in lvq("encode a.mkv b.lvq", 1).err
    assert "install ffmpeg" in lvq("decode a.lvq b.webm", 1).err


@pytest.mark.parametrize("channels", [3, 4])
def test_rgb_frames_come_back_exactly_also_through_mkv(lvq, run, channels):
    frames = np.random.default_rng(0).integers(0, 256, (2, 9, 11, channels), np.uint8)
    for number, frame in enumerate(frames):
        Image.fromarray(frame).save(f"in_{number:02}.png")
    lvq(f"encode in_%02d.png --lossless {QUICK}")
    lvq("decode in.lvq b.mkv")
    lvq(f"encode b.mkv --lossless {QUICK}")
    lvq("decode b.lvq out%03d.png")
    assert np.array_equal(pictures("out*.png"), frames)


def test_the_quality_of_an_animation_is_that_of_its_rgb_frames(lvq, photo):
    first, *rest = (Image.fromarray(photo[:32, k : k + 32]) for k in range(3))
    first.save("b.png", save_all=True, append_images=rest, duration=40)
    assert "--clip" in lvq("encode b.png still.lvq").err
    report = json.loads(lvq(f"encode b.png --clip --psnr 38 --json {QUICK}").out)
    lvq("decode b.lvq f%d.png")
    error = np.mean((pictures("f?.png") - np.array([first, *rest], float)) ** 2)
    assert 38 <= report["psnr"] == pytest.approx(10 * np.log10(255**2 / error))
    assert json.loads(lvq("compare b.png b.lvq --json").out)["psnr"] == pytest.approx(
        report["psnr"]
    )
    assert report["fps"] == 25


@pytest.mark.parametrize("option", ["--quiet", "--maximum 4095"])
def test_a_clip_of_12_bits_in_16_is_not_blurred(lvq, photo, option):
    (deep := photo[:64, :32, 1].astype("<u2") * 16).tofile("a_32x32_gray16le.yuv")
    said = lvq(f"encode a_32x32_gray16le.yuv a.lvq {option} {QUICK}").err
    lvq("decode a.lvq b.yuv")
    assert ("--maximum" in said) == (option == "--quiet")
    assert np.std(np.fromfile("b.yuv", "<u2") - deep.ravel().astype(float)) < 4095 / 30


def test_raw_output_is_packed_by_option_name_or_extension(lvq, run):
    lvq(f"encode a.y4m --frames 1 --recon r.y4m {QUICK}")
    for words in "b.yuv --pix-fmt nv12", "b_nv12.yuv", "b.nv12":
        lvq(f"decode a.lvq {words}")
        assert Path(words.split()[0]).read_bytes() == run(
            "ffmpeg -i r.y4m -vf scale=out_range=pc -pix_fmt nv12 -f rawvideo -"
        )
    assert "nv12" in lvq("decode a.lvq b.yuyv", 2).err


def test_damage_that_ffmpeg_conceals_is_warned_of(lvq, run):
    run("ffmpeg -i a.y4m -frames:v 2 -c:v mpeg4 -q:v 2 -movflags faststart a.mp4")
    data = Path("a.mp4").read_bytes()
    Path("a.mp4").write_bytes(data[:-150] + bytes(50) + data[-100:])
    assert "concealed" in lvq(f"encode a.mp4 {QUICK}").err
