import json
from pathlib import Path

import numpy as np
import pytest
from skimage.metrics import peak_signal_noise_ratio as psnr

FRAME_BYTES = 96 * 64 * 3 // 2


def frames(name):
    return np.fromfile(name, np.uint8).reshape(-1, FRAME_BYTES)


def test_reports_agree_with_each_other_and_with_the_decoded_frames(lvq):
    report = json.loads(lvq("encode a.y4m a.lvq --frames 5 --seek 1 --json --recon r.yuv").out)
    lvq("decode a.lvq b.yuv")
    assert np.array_equal(frames("b.yuv"), frames("r.yuv"))
    source = Path("a.y4m").read_bytes().split(b"FRAME\n")[2:7]
    for entry, given, got in zip(report["frames"], source, frames("b.yuv"), strict=True):
        assert entry["psnr"] == pytest.approx(psnr(np.frombuffer(given, np.uint8), got))
        assert entry["psnr"] == pytest.approx(entry["gp"] + entry["gq"])
    listed = json.loads(lvq("info a.lvq --json").out)
    assert listed["bytes"] == report["bytes"] == Path("a.lvq").stat().st_size
    for ours, theirs in zip(listed["frames"], report["frames"], strict=True):
        assert ours.items() <= theirs.items()
    assert b"motion bits" in lvq("info a.lvq").out


def test_a_lossless_clip_comes_back_byte_for_byte(lvq):
    lvq("encode a.y4m a.lvq --lossless --frames 2")
    decoded = lvq("decode a.lvq -").out
    assert decoded.count(b"FRAME\n") == 2
    assert Path("a.y4m").read_bytes().startswith(decoded)


def test_seeking_reducing_and_salvaging(lvq):
    lvq("encode a.y4m a.lvq --keyint 4 --low-delay --step 20 --recon all.yuv")
    lvq("decode a.lvq part.yuv --seek 5 --frames 2")
    assert np.array_equal(frames("part.yuv"), frames("all.yuv")[5:7])
    assert lvq("decode a.lvq - --reduce 1 --frames 1").out.startswith(b"YUV4MPEG2 W48 H32 ")

    damaged = bytearray(Path("a.lvq").read_bytes())
    damaged[60] ^= 1
    Path("bad.lvq").write_bytes(damaged)
    assert "frame 0 is the first lost" in lvq("decode bad.lvq rest.yuv", 1).err
    assert not Path("rest.yuv").exists()
    assert "6 frames were saved" in lvq("decode bad.lvq rest.yuv --salvage", 1).err
    assert np.array_equal(frames("rest.yuv"), frames("all.yuv")[4:])


@pytest.mark.parametrize("rate", ["--lossless", "--step=20"])
def test_info_tells_lossless_from_lossy_after_a_frame_with_no_residual(lvq, rate):
    grey, ramp = np.full(256, 128, np.uint8), np.arange(256, dtype=np.uint8)
    np.stack([grey, ramp]).tofile("fade_16x16.yuv")
    lvq(f"encode fade_16x16.yuv a.lvq --pix-fmt gray {rate}")
    listed = json.loads(lvq("info a.lvq --json").out)
    assert listed["frames"][0]["step"] is None
    assert listed["lossless"] == (rate == "--lossless")


def test_a_buffer_bounds_the_wait_and_threads_change_no_sample(lvq):
    call = "encode a.y4m a.lvq --kbps 30 --low-delay --buffer 0.1 --model fast --json"
    report = json.loads(lvq(call).out)
    assert 0 < report["frames"][0]["residual_bits"] / 30_000 <= report["longest_wait"] <= 0.1
    assert lvq("decode a.lvq - --threads 2").out == lvq("decode a.lvq - --threads 1").out
