import json
import re
import shutil
from pathlib import Path
from statistics import fmean

import pytest
from PIL import Image

from lvqcodec import InputError, LvqWarning
from lvqcodec.study.published import Published
from tests.study.helpers import read_rows

PLAIN = "file,codec,kbps,psnr_y\nbús.y4m,A,1234.5,35.25\nbús.y4m,A,600,32.5\n"
CLIPS = "sweep a.y4m b_96x64.y4m --frames 2 --step 10,20,40 --effort 1 -o rd.csv -j 1"


def read(tmp_path, text, encoding="utf-8", sources=("clips/bús.y4m",), name="p.csv"):
    (tmp_path / name).write_bytes(text.encode(encoding))
    return Published.read(str(tmp_path / name), sources).points


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (PLAIN, "utf-8-sig"),
        (PLAIN.replace(",", "\t"), "utf-16"),
        (PLAIN.replace(",", ";").replace(".5", ",5").replace(".2", ",2"), "cp1252"),
        (f"Table 3: anchors\n\n{PLAIN}\n,,,\n# from the paper\n".replace("\n", "\r\n"), "utf-8"),
        ("Sequence,Method,Rate (kbit/s),Y-PSNR [dB]\nBÚS,A,1 234.5,35.25 dB\n,,600,32.5", "utf-8"),
        ("file,codec,Mbps,PSNR Y,PSNR U\nbu\u0301s.yuv,A,1.2345,35.25,n/a\n,,.6,32.5,-", "utf-8"),
        (PLAIN.replace("1234.5", '"1,234.5"'), "utf-8"),
        ("file;codec;kbps;psnr_y\nclips\\bús.y4m;A;1.234,5;35,25\n;;600;32,5", "utf-8"),
    ],
)
def test_a_csv_reads_the_same_however_it_is_saved(tmp_path, text, encoding):
    labels = {"file": "clips/bús.y4m", "codec": "A"}
    expected = [{"kbps": 1234.5, "psnr_y": 35.25}, {"kbps": 600, "psnr_y": 32.5}]
    assert read(tmp_path, text, encoding) == [pytest.approx(labels | point) for point in expected]


@pytest.mark.parametrize(("psnr", "kbps"), [("35,1", 1234), ("35.1", 1.234)])
def test_the_other_numbers_tell_whether_a_mark_parts_thousands(tmp_path, psnr, kbps):
    assert read(tmp_path, f"file;kbps;psnr\nbús;1.234;{psnr}")[0]["kbps"] == kbps


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("file;kbps;psnr\nbús;1.234;35", "line 2, the mark in 1.234 may part thousands"),
        ("file,kbps,psnr\nbús,600,5,35,1", "line 2, the numbers outrun the headings"),
        ("file,kbps,psnr\n\nbús,600,high", "line 3, the psnr 'high' is not a number"),
        ("file,kbps,psnr\nbús,0,30", "0 cannot be"),
        ("file,kbps,psnr\nbús,,30", "the rate is missing"),
        ("file,kbps,ms_ssim\nbús,600,14.2", "if it is in dB"),
        ("file,kbps,psnr,kbps,psnr\nbús,1,2,3,4", "two columns"),
        ("file,size,psnr\nbús,600,30", "kbps or bpp"),
        ("file,kbps,psnr\n", "holds none"),
        ("file,kbps,psnr\ntram,600,30", "only for tram"),
    ],
)
def test_what_is_unclear_is_refused_with_its_line(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, text)


def test_a_file_that_matches_no_source_is_named(tmp_path):
    with pytest.warns(LvqWarning, match="no source: tram.y4m"):
        assert len(read(tmp_path, PLAIN + "tram.y4m,A,1,2")) == 2


def test_a_name_that_fits_two_sources_is_refused(tmp_path):
    with pytest.raises(InputError, match="more fully"):
        read(tmp_path, PLAIN, sources=["a/bús.y4m", "b/bús.y4m"])


@pytest.mark.parametrize("text", ["{", "[1]", '{"results": {"bpp": [1], "psnr": [30, 31]}}'])
def test_other_json_is_refused(tmp_path, text):
    with pytest.raises(InputError, match="cannot take points from"):
        read(tmp_path, text, name="p.json")


@pytest.fixture
def anchored(lvq):
    """Publish our own points, with a at twice the rate and b at four times, under a wild name."""
    shutil.copy("a.y4m", "b_96x64.y4m")
    lvq(CLIPS)
    lines = ["file,codec,bpp,psnr_y,psnr_u,psnr_v"]
    for row in read_rows():
        name, factor = ("a", 2) if row["file"] == "a.y4m" else ("b", 4)
        planes = ",".join(row[f"psnr_{plane}"] for plane in "yuv")
        lines.append(rf"{name},=_A|$5% & \x <b>,{factor * float(row['bpp'])},{planes}")
    Path("p.csv").write_text("\n".join(lines))
    return f"{CLIPS} --against p.csv"


def test_the_table_has_each_file_and_plane_and_the_mean(lvq, anchored):
    assert "-62.5 %" in lvq(f"{anchored} --table bd.csv").out.decode()
    table = read_rows("bd.csv")
    assert [row["file"] for row in table] == ["a.y4m", "b_96x64.y4m", "mean"]
    for measure in "psnr_y", "psnr_u", "psnr_v", "psnr_yuv":
        assert [float(row[measure]) for row in table] == pytest.approx([-50, -75, -62.5], abs=0.02)
    qualities = [float(row["psnr_yuv"]) for row in read_rows()]
    ends = [float(table[0][f"overlap_{end}"]) for end in ("low", "high")]
    assert ends == pytest.approx([min(qualities), max(qualities)], abs=0.01)
    assert table[0]["average"] == "samples" and len(qualities) == 6


def test_names_stay_text_in_every_table(lvq, anchored):
    for suffix in "csv", "md", "tex":
        lvq(f"{anchored} --table bd.{suffix}")
    assert read_rows("bd.csv")[0]["against"] == r"'=_A|$5% & \x <b>"
    assert r"| mean | =\_A\|\$5% \& \\x \<b\> | −62.5 |" in Path("bd.md").read_text("utf-8")
    escaped = r"=\_A\textbar{}\$5\% \& \textbackslash{}x \textless{}b\textgreater{}"
    assert rf"b\_96x64.y4m & {escaped} & $-75.0$ &" in Path("bd.tex").read_text()


def test_each_clip_has_a_panel_beside_the_mean(lvq, anchored):
    def titles():
        return re.findall(r"<!-- (Mean of.*|.*y4m) -->", Path("rd.svg").read_text("utf-8"))

    lvq(f"{anchored} --plot rd.svg")
    assert titles() == ["Mean of 2 clips", "a.y4m", "b_96x64.y4m"]
    lvq(f"{anchored} --plot rd.svg --panels mean")
    assert titles() == ["Mean of 2 clips"]


def test_a_missing_measure_is_named_with_one_that_is_there(lvq, anchored):
    assert "try --metric psnr_y" in lvq(f"{anchored} --metric ssim").err


def test_compressais_curve_is_set_against_our_mean_curve(lvq):
    Image.open("a.png").convert("L").save("b.png")
    call = "sweep a.png b.png --step 10,20,40 -o rd.csv -j 1"
    lvq(call)
    pairs = list(zip(read_rows()[:3], read_rows()[3:], strict=True))
    bpp, psnr = (
        [fmean(float(r[name]) for r in pair) for pair in pairs] for name in ("bpp", "psnr")
    )
    results = {"bpp": [1.25 * rate for rate in bpp], "psnr-rgb": psnr, "encoding_time": [1] * 3}
    Path("p.json").write_text(json.dumps({"name": "VTM", "results": results}))
    out = lvq(f"{call} --against p.json --table bd.csv --plot rd.svg").out.decode()
    assert "-20.0 % (of the mean curves)" in out and "VTM" in Path("rd.svg").read_text("utf-8")
    (row,) = read_rows("bd.csv")
    assert (row["file"], row["against"], row["psnr"]) == ("mean", "VTM", "-20.00")


def test_an_earlier_sweep_is_an_anchor_under_a_name_of_its_own(lvq):
    lvq("sweep a.png --step 10,20,40 -o old.csv -j 1")
    lvq("sweep a.png --step 10,20,40 --against old.csv --table bd.csv -j 1")
    row = read_rows("bd.csv")[0]
    assert (row["against"], row["psnr"], row["ssimulacra2"]) == ("lvq (old.csv)", "0.00", "0.00")


def test_exact_streams_are_compared_by_size(lvq):
    lvq("sweep a.png --lossless --against png -o rd.csv --table bd.csv -j 1")
    ours, theirs = (int(row["bytes"]) for row in read_rows())
    expected = 100 * (ours / theirs - 1)
    assert float(read_rows("bd.csv")[0]["lossless"]) == pytest.approx(expected, abs=0.01)
