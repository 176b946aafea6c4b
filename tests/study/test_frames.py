"""Scores frame by frame: their two means, and VMAF."""

import json
import re
import subprocess
import sys
from pathlib import Path
from statistics import fmean

import numpy as np
import pytest

from lvqcodec.study import vmaf
from tests.study.helpers import read_rows
from tests.study.test_compare import compared

ENCODE = "encode a.y4m a.lvq --step 30 --effort 1 --recon b.y4m"


def luma_errors(first, second):
    frames = (Path(name).read_bytes().split(b"FRAME\n")[1:] for name in (first, second))
    a, b = ([np.frombuffer(frame, np.uint8)[: 96 * 64] for frame in clip] for clip in frames)
    return np.mean((np.array(a, float) - b) ** 2, axis=1)


def test_the_two_means_of_psnr_and_the_rows_of_the_frames(lvq):
    lvq(ENCODE)
    errors = luma_errors("a.y4m", "b.y4m")
    each = 10 * np.log10(255**2 / errors)
    by_frames = compared(lvq, "a.y4m a.lvq --average frames --per-frame f.csv")
    by_samples = compared(lvq, "a.y4m a.lvq --per-frame f.json")
    assert by_frames["planes"]["y"]["psnr"] == pytest.approx(each.mean())
    assert by_samples["planes"]["y"]["psnr"] == pytest.approx(10 * np.log10(255**2 / errors.mean()))
    assert (by_frames["average"], by_samples["average"]) == ("frames", "samples")
    for rows in read_rows("f.csv"), json.loads(Path("f.json").read_text()):
        assert [int(row["frame"]) for row in rows] == list(range(len(each)))
        assert [float(row["psnr_y"]) for row in rows] == pytest.approx(each)
    assert b"mean of the frames' PSNR" in lvq("compare a.y4m a.lvq --average frames").out


def test_an_exact_frame_does_not_make_the_mean_infinite(lvq):
    Path("a_16x16_gray.yuv").write_bytes(bytes(512))
    Path("b_16x16_gray.yuv").write_bytes(bytes(256) + b"\1" * 256)
    report = compared(lvq, "a_16x16_gray.yuv b_16x16_gray.yuv --pix-fmt gray --average frames")
    assert report["psnr"] == pytest.approx(fmean(10 * np.log10([255**2 * 256, 255**2])))


def test_the_rows_of_the_frames_replace_no_input(lvq):
    Path("a.y4m").rename("a.csv")
    assert "the same file" in lvq("compare a.csv a.csv --per-frame a.csv", 2).err


def test_a_sweep_measures_again_for_the_other_mean(lvq):
    call = "sweep a.y4m --step 30 --effort 1 -o rd.csv -j 1"
    lvq(call)
    assert "again" in lvq(f"{call} --average frames").err
    lvq(ENCODE)
    (row,), report = read_rows(), compared(lvq, "a.y4m b.y4m --average frames")
    assert (row["average"], float(row["psnr"])) == ("frames", round(report["psnr"], 4))


def reference_vmaf(original, decoded):
    call = [vmaf.find_ffmpeg(), "-i", decoded, "-i", original, "-lavfi", "libvmaf", "-f", "null"]
    log = subprocess.run([*call, "-"], capture_output=True, text=True, stdin=subprocess.DEVNULL)
    return float(re.search(r"VMAF score: (\S+)", log.stderr)[1])


@pytest.mark.parametrize("layout", ["yuv420p", "yuv422p10le"])
def test_vmaf_is_what_ffmpeg_finds_for_the_files(lvq, layout):
    call = f"-v error -nostdin -i a.y4m -frames:v 4 -pix_fmt {layout} -strict -1 c.y4m"
    subprocess.run([vmaf.find_ffmpeg(), *call.split()], check=True)
    lvq("encode c.y4m c.lvq --step 30 --effort 1 --recon b.y4m")
    score = compared(lvq, "c.y4m c.lvq --metric vmaf --per-frame f.csv")["vmaf"]
    assert score == pytest.approx(reference_vmaf("c.y4m", "b.y4m"), abs=1e-4)
    assert fmean(float(row["vmaf"]) for row in read_rows("f.csv")) == pytest.approx(score)


def test_the_vmaf_of_a_picture_is_near_that_of_ffmpegs_conversion(lvq):
    lvq("encode a.png a.lvq --step 40 --recon b.png")
    score = compared(lvq, "a.png b.png --metric vmaf")["vmaf"]
    assert score == pytest.approx(reference_vmaf("a.png", "b.png"), abs=0.5)


def test_rows_without_vmaf_are_measured_again_and_rows_with_it_serve_all(lvq):
    call = "sweep a.y4m --frames 3 --step 20,40 --effort 1 -o rd.csv -j 1"
    lvq(call)
    assert not read_rows()[0]["vmaf"]
    assert b"VMAF" in lvq(f"{call} --metric vmaf").out
    fine, coarse = rows = read_rows()
    assert 100 > float(fine["vmaf"]) > float(coarse["vmaf"]) > 0
    assert lvq(call).err == lvq(f"{call} --metric vmaf").err == "" and read_rows() == rows


@pytest.mark.parametrize("call", ["sweep a.y4m", "compare a.y4m a.y4m"])
def test_without_libvmaf_the_extra_is_named(lvq, monkeypatch, tmp_path, call):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setitem(sys.modules, "imageio_ffmpeg", None)
    monkeypatch.setattr(vmaf, "find_ffmpeg", vmaf.find_ffmpeg.__wrapped__)
    assert "[vmaf]" in lvq(f"{call} --metric vmaf", 2).err
