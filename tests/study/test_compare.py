import json
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image
from scipy.signal import fftconvolve
from skimage.metrics import structural_similarity

from lvqcodec.study.similarity import similarities


def noisy(samples, spread=9, maximum=255):
    noise = np.random.default_rng(0).normal(0, spread, samples.shape)
    return (samples + noise).clip(0, maximum).astype(samples.dtype)


def wang_ssim(a, b, **keywords):
    return structural_similarity(
        a, b, gaussian_weights=True, use_sample_covariance=False, **keywords
    )


def compared(lvq, line):
    return json.loads(lvq(f"compare {line} --json").out)


@pytest.mark.parametrize(("suffix", "planes"), [("png", "rgb"), ("y4m", "yuv")])
def test_psnr_agrees_with_ffmpeg(lvq, ffmpeg, suffix, planes):
    lvq(f"encode a.{suffix} a.lvq --step 30 --effort 1 --recon b.{suffix}")
    call = f"{ffmpeg} -nostdin -i a.{suffix} -i b.{suffix} -lavfi psnr -f null -"
    log = subprocess.run(call.split(), capture_output=True, text=True, check=True).stderr
    theirs = dict(re.findall(r"(\w+):([\d.]+)", log.rpartition("PSNR")[2]))
    ours = compared(lvq, f"a.{suffix} b.{suffix}")
    assert ours["psnr"] == pytest.approx(float(theirs["average"]), abs=1e-4)
    for plane in planes:
        assert ours["planes"][plane]["psnr"] == pytest.approx(float(theirs[plane]), abs=1e-4)
    assert compared(lvq, f"a.{suffix} a.lvq") == ours


def test_ssim_agrees_with_scikit_image(lvq, photo):
    other = noisy(photo[:48, :64])
    Image.fromarray(other).save("b.png")
    ours = compared(lvq, "a.png b.png")
    assert ours["ssim"] == pytest.approx(wang_ssim(photo[:48, :64], other, channel_axis=2))
    assert ours["max_error"] == np.abs(photo[:48, :64].astype(int) - other).max()


def test_ssim_of_a_tall_deep_plane_agrees_with_scikit_image(photo):
    plane = np.tile(photo[:, :30, 1], (5, 1)).astype(np.uint16) * 16
    other = noisy(plane, 200, 4095)
    assert similarities(plane, other, 4095)[0] == pytest.approx(
        wang_ssim(plane, other, data_range=4095)
    )


def test_ms_ssim_follows_the_papers_formula(photo):
    original = np.tile(photo[..., 1], (2, 2))[:192, :208]
    a, b = original.astype(float), noisy(original).astype(float)
    bell = np.exp(-(np.arange(-5, 6) ** 2) / 4.5)
    window, expected = np.outer(bell, bell) / bell.sum() ** 2, 1
    for weight in 0.0448, 0.2856, 0.3001, 0.2363:
        x, y, xx, yy, xy = (fftconvolve(p, window, "valid") for p in (a, b, a * a, b * b, a * b))
        expected *= (
            np.mean((2 * (xy - x * y) + 7.65**2) / (xx - x * x + yy - y * y + 7.65**2)) ** weight
        )
        a, b = (p.reshape(len(p) // 2, 2, -1, 2).mean((1, 3)) for p in (a, b))
    expected *= wang_ssim(a, b, data_range=255) ** 0.1333
    assert similarities(original, noisy(original), 255)[1] == pytest.approx(expected)


def test_equal_pictures_have_no_error(lvq):
    ours = compared(lvq, "a.png a.png")
    assert (ours["psnr"], ours["ssim"], ours["max_error"]) == (None, pytest.approx(1), 0)
    assert "inf" in lvq("compare a.png a.png").out.decode()


def test_grey_meets_colour_and_alpha_counts_only_as_an_error(lvq):
    Image.new("L", (3, 2), 100).save("grey.png")
    Image.new("RGBA", (3, 2), (101, 101, 101, 200)).save("rgba.png")
    ours = compared(lvq, "grey.png rgba.png")
    assert ours["psnr"] == pytest.approx(20 * np.log10(255))
    assert (ours["max_error"], ours["ssim"]) == (55, None)


def test_what_cannot_be_compared_is_refused(lvq):
    Image.new("RGB", (5, 4)).save("small.png")
    assert "5x4 RGB" in lvq("compare a.png small.png", 1).err
    assert "96x64 yuv420p clip" in lvq("compare a.png a.y4m", 1).err
    lvq("encode a.y4m short.lvq --frames 2 --effort 1")
    assert "try --frames 2" in lvq("compare a.y4m short.lvq", 1).err
    assert compared(lvq, "a.y4m short.lvq --frames 2")["frame_count"] == 2
    Path("cut.lvq").write_bytes(Path("short.lvq").read_bytes()[:-20])
    assert "cut.lvq: " in lvq("compare a.y4m cut.lvq", 1).err


def test_signed_samples_are_not_taken_for_unsigned_ones(lvq):
    tifffile.imwrite("s.tif", np.zeros((8, 8), np.int16))
    tifffile.imwrite("u.tif", np.full((8, 8), 32768, np.uint16))
    assert "signed samples up to 32767" in lvq("compare s.tif u.tif", 1).err
