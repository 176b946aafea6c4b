import json
import re
import shutil
from pathlib import Path

import bjontegaard
import pytest
from PIL import Image

from lvqcodec.media.ffmpeg import program
from tests.study.helpers import read_rows, untimed


def column(rows, name, **where):
    return [float(row[name]) for row in rows if where.items() <= row.items()]


@pytest.mark.parametrize(
    ("file", "rate"), [("a.png", "--bpp 1"), ("a.y4m", "--step 20 --frames 3")]
)
def test_a_row_agrees_with_encode_decode_and_compare(lvq, file, rate):
    lvq(f"sweep {file} {rate} -o rd.csv")
    (row,) = read_rows()
    report = json.loads(lvq(f"encode {file} a.lvq {rate} --json").out)
    lvq(f"decode a.lvq back-{file}")
    report |= json.loads(lvq(f"compare {file} back-{file} --frames 3 --json").out)
    assert int(row["bytes"]) == Path("a.lvq").stat().st_size
    for name in {
        "bpp",
        "kbps",
        "psnr",
        "psnr_yuv",
        "ssim",
        "ms_ssim",
        "ssimulacra2",
        "max_error",
    } & {*report}:
        assert float(row[name]) == pytest.approx(report[name], abs=1e-3)


def test_under_ssimulacra2_all_are_tuned_for_the_eye(lvq):
    call = "sweep a.png --metric ssimulacra2 --against avif,jxl,jpeg --model fast -o rd.csv -j 1"
    out, rows = lvq(call).out.decode(), read_rows()
    assert "at equal SSIMULACRA 2" in out and "n/a" not in out
    assert column(rows, "ssimulacra2", codec="lvq model=fast", rate="quality=70")[0] >= 70
    settings = {row["codec"]: row["settings"] for row in rows}
    assert "tune=visual" in settings["lvq model=fast"] and "'iq'" in settings["avif"]
    assert "libjxl" in settings["jxl"]


def test_a_negative_score_is_read_back(lvq, testdata):
    Image.open(testdata / "cat.png").save("a.png")
    call = "sweep a.png --step 900 -o rd.csv -j 1"
    lvq(call)
    assert column(read_rows(), "ssimulacra2")[0] < 0 and "again" not in lvq(call).err


def test_the_table_shows_the_bd_rate_of_the_saved_rows(lvq):
    out = lvq("sweep a.png --step 6,12,24,48 --against jpeg -o rd.csv -j 1").out.decode()
    rows = read_rows()
    curves = [
        column(rows, name, codec=codec) for codec in ("jpeg", "lvq") for name in ("bpp", "psnr")
    ]
    expected = bjontegaard.bd_rate(*curves, "pchip", require_matching_points=False, min_overlap=0)
    assert re.search(rf"\nlvq +{expected:+.1f} %\n", out)
    assert "optimize=True" in rows[-1]["settings"]


def test_lists_combine_and_an_option_goes_to_the_schemes_that_have_it(lvq):
    lvq("sweep a.png --step 20,40, --scheme lvq,zerotree --set wavelet=haar,db2 -o rd.csv -j 1")
    codecs = "lvq", "zerotree wavelet=haar", "zerotree wavelet=db2"
    expected = [(codec, f"step={step}") for codec in codecs for step in (20, 40)]
    assert [(row["codec"], row["rate"]) for row in read_rows()] == expected


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--bpp 0,5", "decimals with a point"),
        ("--bpp ,", "empty"),
        ("--bpp 1,x", "'x'"),
        ("--set lattice=e9", "no option 'lattice'"),
        ("--scheme lvq,other", "no scheme 'other'"),
        ("--against gif", "no peer 'gif'"),
        ("--against png", "add --lossless"),
        ("--against avif:pace=3", "use speed, subsampling, tune, quality"),
        ("--against avif:speed", "not KEY=VALUE"),
        ("--against jpeg:quality=high", "no ladder"),
        ("--against jpeg:quality=5,jpeg:quality=9", "two different codecs"),
        ("--table bd.csv", "add --against"),
        ("--against jpeg --table bd.xlsx", ".csv, .md or .tex"),
        ("--against jpeg --table rd.csv -o rd.csv", "the same file"),
        ("-o a.png", ".csv or .json"),
        ("--plot rd.gif", ".png, .svg or .pdf"),
        ("--plot a.png", "the same file"),
    ],
)
def test_a_wrong_call_is_refused_before_any_work(lvq, options, words):
    assert words in lvq(f"sweep a.png {options}", 2).err


def test_json_has_mean_curves_in_the_shape_of_compressai(lvq):
    Image.open("a.png").rotate(180).save("b.png")
    lvq("sweep a.png b.png --step 10,40 --lossless -o rd.json -j 1")
    saved = json.loads(Path("rd.json").read_text(), parse_constant=pytest.fail)
    (curve,) = saved["curves"]
    assert curve["name"] == "lvq"
    for key, name in ("bpp", "bpp"), ("psnr", "psnr"), ("ms-ssim", "ms_ssim"):
        means = [sum(column(saved["rows"], name, rate=f"step={step}")) / 2 for step in (40, 10)]
        assert curve["results"][key] == pytest.approx(means)
    lvq("sweep a.png b.png --step 10,40 --lossless -o rd.json")
    assert json.loads(Path("rd.json").read_text()) == saved


def test_a_bad_file_is_reported_once_and_stops_nothing(lvq):
    Path("bad.png").write_bytes(Path("a.png").read_bytes()[:200])
    err = lvq("sweep bad.png gone.png a.png --bytes 2,300,400 -o rd.csv -j 1", 1).err
    assert [err.count(name) for name in ("bad.png", "gone.png", "a.png")] == [1, 1, 1]
    assert [row["rate"] for row in read_rows()] == ["bytes=300", "bytes=400"]


def test_names_stay_text(lvq):
    name = r"=1+$\x$,1.png"
    shutil.copy("a.png", name)
    for plot in "rd.svg", "rd.pdf":
        lvq(f"sweep {name} --step 20,40 -o rd.csv --plot {plot} -j 1")
    assert [row["file"] for row in read_rows()] == [f"'{name}"] * 2
    assert name in Path("rd.svg").read_text()
    assert b"/Type3" not in Path("rd.pdf").read_bytes()


def test_several_processes_give_the_rows_of_one(lvq):
    lvq("sweep a.png --step 10,20,40 -o one.csv -j 1")
    lvq("sweep a.png --step 10,20,40 -o two.csv -j 2")
    assert untimed(read_rows("one.csv")) == untimed(read_rows("two.csv"))


@pytest.mark.parametrize("mode", ["L", "RGBA"])
def test_picture_peers_span_a_wide_range(lvq, mode):
    Image.open("a.png").convert(mode).save("b.png")
    lvq("sweep b.png --step 30 --lossless --against jpeg,webp,jpeg2000,avif,png -o rd.csv -j 1")
    rows = read_rows()
    for codec in "jpeg", "webp", "jpeg2000", "avif":
        lossy = [psnr for psnr in column(rows, "psnr", codec=codec) if psnr < 99]
        assert min(lossy) < 30 < 38 < max(lossy)
    assert column(rows, "max_error", rate="lossless") == [0] * 4


def test_each_kind_of_file_meets_its_own_peers(lvq, ffmpeg):
    lvq("sweep a.png a.y4m --lossless --frames 2 --against png,x264 -o rd.csv --plot rd.png -j 1")
    found = [(row["file"], row["codec"], row["max_error"]) for row in read_rows()]
    pairs = ("a.png", "lvq"), ("a.png", "png"), ("a.y4m", "lvq"), ("a.y4m", "x264")
    assert found == [(*pair, "0") for pair in pairs]
    assert "codes clips" in lvq("sweep a.png --against x264", 2).err


def test_a_missing_peer_is_named(lvq, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(program, "answer", program.answer.__wrapped__)
    assert "needs an ffmpeg with libx265" in lvq("sweep a.y4m --against x265", 1).err
