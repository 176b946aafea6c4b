"""Grain as a user sees it: as much noise as the source has, where the source has it."""

import io
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

import lvqcodec
from lvqcodec.cli import run
from lvqcodec.container import StreamReader, StreamWriter

CHOICES = {"step": 28, "model": "fast", "grain": True}
RAMP = np.broadcast_to(np.linspace(40, 215, 192)[:, None], (192, 256))


def noisy(clean, deviation, seed=0, dtype=np.uint8):
    noise = np.random.default_rng(seed).normal(0, 1, clean.shape) * deviation
    return (clean + noise).round().clip(0, np.iinfo(dtype).max).astype(dtype)


def through(samples, **choices):
    return lvqcodec.decode(lvqcodec.encode(samples, **CHOICES | choices))


def deviation(samples):
    return np.diff(samples.astype(float), axis=1).std() / 2**0.5


def coded_clip(deviations, **choices):
    frames = [
        (noisy(RAMP[:64, :96], each, n), *noisy(np.full((2, 32, 48), 128), each / 2, 99 + n))
        for n, each in enumerate(deviations)
    ]
    lvqcodec.encode_video(frames, file := io.BytesIO(), **CHOICES | choices)
    return file.getvalue()


def lumas(data, **choices):
    return np.array([frame[0] for frame in lvqcodec.decode_video(data, **choices)], int)


def test_grain_is_where_the_noise_was_and_smooth_parts_stay_smooth():
    decoded = through(noisy(RAMP, 4 * (np.arange(256) < 128)))
    assert deviation(decoded[:, :112]) == pytest.approx(4, rel=0.15)
    assert deviation(decoded[:, 144:]) < 0.5


def test_it_follows_the_brightness_within_a_cell():
    bands = np.where(np.indices((192, 256))[0] // 16 % 2, 190, 60)
    data = lvqcodec.encode(noisy(bands, np.where(bands > 100, 10, 4)), **CHOICES | {"step": 60})
    grain = lvqcodec.decode(data).astype(int) - lvqcodec.decode(data, grain=False)
    assert grain[8::32].std() == pytest.approx(4, rel=0.2)
    assert grain[24::32].std() == pytest.approx(10, rel=0.2)


def test_lost_edges_are_not_taken_for_grain():
    rows, columns = np.indices((192, 256))
    lines = (RAMP + 9 * (rows % 7 == 0) + 9 * (columns % 11 == 0)).astype(np.uint8)
    assert np.array_equal(through(lines, step=60), through(lines, step=60, grain=False))


@pytest.mark.parametrize("step", [3, 8, 14, 60])
def test_noise_that_coding_keeps_is_not_added_again(step):
    assert deviation(through(noisy(RAMP, 4), step=step)) == pytest.approx(4, rel=0.15)


def test_each_colour_and_any_depth_get_their_share_and_alpha_none():
    alpha = noisy(257 * RAMP, 900, 1, np.uint16)
    decoded = through(np.dstack([noisy(np.dstack([257 * RAMP] * 3), 900, 0, np.uint16), alpha]))
    assert [deviation(decoded[..., n]) for n in range(3)] == pytest.approx([900] * 3, rel=0.15)
    assert np.array_equal(decoded[..., 3], alpha)


def test_grey_stays_grey():
    decoded = through(np.dstack([noisy(RAMP, 4)] * 3))
    assert deviation(decoded[..., 0]) > 3 and not np.ptp(decoded, axis=2).any()


@pytest.mark.parametrize("rate", [{"step": 28}, {"lossless": True}])
def test_where_no_noise_is_lost_the_stream_is_as_without_the_option(rate):
    source = noisy(RAMP, 4 * ("lossless" in rate))
    assert lvqcodec.encode(source, grain=True, **rate) == lvqcodec.encode(source, **rate)


def test_it_can_be_left_out_and_a_crop_has_that_of_the_whole():
    data = lvqcodec.encode(source := noisy(RAMP, 4), **CHOICES)
    assert np.array_equal(lvqcodec.decode(data, grain=False), through(source, grain=False))
    part = lvqcodec.decode(data, crop=(37, 51, 200, 90))
    assert np.array_equal(part, lvqcodec.decode(data)[51:90, 37:200])


@pytest.mark.parametrize("size", [120, 300, 2500])
def test_it_counts_towards_a_size(size):
    data = lvqcodec.encode(noisy(RAMP, 4), bytes=size, model="fast", grain=True)
    assert len(data) <= size and deviation(lvqcodec.decode(data)) > 3


def test_it_does_not_go_with_a_bound_on_the_error():
    with pytest.raises(lvqcodec.UsageError, match="--max-error"):
        lvqcodec.encode(noisy(RAMP, 4), max_error=2, grain=True)


@pytest.mark.parametrize("grain", [b"\1", bytes(17), b"\0\x10\x05" + bytes(99)])
def test_impossible_parameters_are_damage(grain):
    reader = StreamReader(io.BytesIO(lvqcodec.encode(noisy(RAMP, 4), **CHOICES)))
    writer = StreamWriter((file := io.BytesIO()).write, replace(reader.header, grain=grain))
    for chunk in reader:
        writer.add(chunk)
    writer.finish()
    with pytest.raises(lvqcodec.StreamError, match="its grain is impossible"):
        lvqcodec.decode(file.getvalue())


@pytest.mark.parametrize("choices", [{}, {"low_delay": True}, {"jobs": 1}])
def test_the_grain_of_a_clip_moves_and_is_the_same_after_a_seek(choices):
    frames = lumas(data := coded_clip([4] * 12, keyint=5, **choices))
    changes = np.diff(frames, axis=0).std(axis=(1, 2)) / 2**0.5
    assert changes == pytest.approx([4] * 11, rel=0.2)
    assert np.array_equal(lumas(data, seek=7), frames[7:])
    assert deviation(lumas(data, grain=False)[3]) < 1


def test_the_grain_of_a_clip_changes_with_its_noise():
    frames = lumas(coded_clip([4] * 6 + [0] * 6, keyint=6))
    assert deviation(frames[3]) > 3 and deviation(frames[9]) < 0.5


def test_cutting_and_joining_keep_the_grain(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.lvq").write_bytes(data := coded_clip([4] * 9))
    assert not run(["cut", "a.lvq", "b.lvq", "--seek", "3"])
    assert not run(["join", "b.lvq", "a.lvq", "-o", "c.lvq"])
    assert np.array_equal(lumas("c.lvq"), np.vstack([lumas(data)[3:], lumas(data)]))


def test_the_commands_add_it_leave_it_out_and_verify_without_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Image.fromarray(noisy(RAMP, 4)).save("a.png")
    for line in (
        "encode a.png a.lvq --step 28 --grain --recon r.png",
        "decode a.lvq b.png",
        "decode a.lvq c.png --no-grain",
        "verify a.lvq --against a.png",
    ):
        assert not run(line.split())
    recon, grainy, smooth = (np.asarray(Image.open(f"{name}.png")) for name in "rbc")
    assert np.array_equal(recon, grainy) and deviation(smooth) < 1 < 3 < deviation(grainy)
