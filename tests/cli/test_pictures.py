import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from skimage.metrics import peak_signal_noise_ratio as psnr

from lvqcodec.model.file import Model
from lvqcodec.model.store import load_model


def samples(name):
    with Image.open(name) as image:
        return np.asarray(image)


def folder():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def test_the_report_and_the_reconstruction_are_those_of_the_real_file(lvq):
    report = json.loads(lvq("encode a.png a.lvq --bpp 1 --json --recon recon.png").out)
    lvq("decode a.lvq b.png")
    assert np.array_equal(samples("b.png"), samples("recon.png"))
    assert report["bytes"] == Path("a.lvq").stat().st_size <= 64 * 48 / 8
    assert report["psnr"] == pytest.approx(psnr(samples("a.png"), samples("b.png")))


def test_the_summary_is_one_line_that_keeps_out_of_piped_data(lvq):
    assert lvq("encode a.png a.lvq").out.count(b"\n") == 1
    piped = lvq("encode a.png -")
    assert piped.out == Path("a.lvq").read_bytes()
    assert f"{len(piped.out)} bytes" in piped.err
    assert lvq("encode a.png a.lvq --quiet")[1:] == (b"", "")


def test_info_accounts_for_every_bit(lvq):
    lvq("encode a.png a.lvq --step 4")
    report = json.loads(lvq("info a.lvq --json").out)
    assert (report["width"], report["height"], report["step"]) == (64, 48, 4)
    assert sum(report["bits"]["file"].values()) == 8 * Path("a.lvq").stat().st_size
    for facet in "level", "lattice", "part":
        coded = sum(report["bits"][facet].values())
        assert coded == pytest.approx(report["bits"]["file"]["scheme"], rel=0.05)
    assert b"lattice" in lvq("info a.lvq").out


def test_metadata_comes_back_unless_stripped(lvq, photo):
    Image.fromarray(photo[:16, :16]).save("tagged.png", icc_profile=b"profile" * 50)
    for flag, profile in ("--quiet", b"profile" * 50), ("--strip", None):
        lvq(f"encode tagged.png a.lvq {flag}")
        lvq("decode a.lvq b.png")
        with Image.open("b.png") as image:
            assert image.info.get("icc_profile") == profile


def test_a_stream_names_the_users_model_and_needs_it(lvq):
    shipped = load_model("lvq", "default")
    own = Model("lvq", {**shipped.arrays, "mark": np.zeros(1, np.uint8)}, shipped.settings)
    Path("own.lvqm").write_bytes(own.to_bytes())
    lvq("encode a.png a.lvq --model own.lvqm")
    assert own.hash.hex() in lvq("decode a.lvq b.png", 1).err
    assert shipped.hash.hex() in lvq("decode a.lvq b.png --model default", 1).err
    assert own.hash.hex() in lvq("info a.lvq").out.decode()
    assert own.hash.hex() in lvq("info own.lvqm").out.decode()
    lvq("decode a.lvq b.png --model own.lvqm")


@pytest.mark.parametrize(
    ("line", "status", "cause"),
    [
        ("encode missing.png old", 1, "missing.png"),
        ("encode a.png old --bytes 3", 1, "smallest"),
        ("encode a.png ./a.png", 2, "same file"),
        ("encode a.png old --recon old", 2, "same file"),
        ("encode a.png old --bpp 1 --step 3", 2, "only one rate"),
        ("encode a.png old --kbps 9", 2, "for clips"),
        ("encode a.png old --set colour=off", 2, "no option"),
        ("encode a.png old --set colour", 2, "KEY=VALUE"),
        ("encode a.png old --model none", 1, "default"),
        ("encode a.png old --effort 0", 2, "--effort"),
        ("encode a.png a.y4m", 2, "--out-dir"),
        ("encode a.png b c", 2, "IN and OUT"),
        ("encode a.png", 1, "--force"),
        ("encode a.png old --maximum 15", 1, "above --maximum"),
        ("encode a.png old --max-pixels 3071", 1, "3072 pixels"),
        ("decode a.lvq old --max-pixels 3071", 1, "64x48"),
        ("info a.lvq --max-pixels 3071", 1, "64x48"),
        ("encode a.png a.y4m --out-dir new", 2, "same output"),
        ("decode a.png old", 1, "not an lvq"),
        ("decode cut.lvq old", 1, "cut.lvq: the stream is truncated"),
        ("decode a.lvq old --format y4m", 2, "picture"),
        ("info \x1b[2J\n", 1, r"\x1b[2J\n"),
        ("train a.png -o old --scheme zerotree", 2, "learns"),
        ("train missing.png -o old", 1, "missing.png"),
    ],
)
def test_a_refusal_is_one_line_and_changes_no_file(lvq, line, status, cause):
    lvq("encode a.png a.lvq --step 40")
    Path("cut.lvq").write_bytes(Path("a.lvq").read_bytes()[:-1])
    Path("old").write_text("an earlier result")
    before = folder()
    done = lvq(line, status)
    assert done.err.startswith("Error: ")
    assert done.err.count("\n") == 1
    assert cause in done.err
    assert folder() == before


def test_a_bad_file_among_many_is_named_and_stops_no_other(lvq):
    Path("bad.png").write_text("no picture")
    Path("a.y4m").rename("clip.y4m")
    done = lvq("encode bad.png a.png clip.y4m --out-dir coded --frames 2 --threads 2 --json", 1)
    assert "Error: bad.png" in done.err
    assert "Warning: a.png" in done.err
    assert [json.loads(line)["kind"] for line in done.out.splitlines()] == ["picture", "clip"]
    assert Path("coded/a.lvq").read_bytes() == lvq("encode a.png -").out
    lvq("decode coded/a.lvq coded/clip.lvq --out-dir back --threads 1")
    lvq("decode coded/a.lvq --out-dir back --format .PPM")
    assert sorted(path.name for path in Path("back").iterdir()) == ["a.png", "a.ppm", "clip.y4m"]


def test_visual_tuning_travels_in_the_stream(lvq):
    lvq("encode a.png a.lvq --tune visual --recon recon.png")
    lvq("decode a.lvq b.png")
    assert np.array_equal(samples("b.png"), samples("recon.png"))
    assert json.loads(lvq("info a.lvq --json").out)["options"] == {"tune": "visual"}
    lvq("encode a.y4m b.lvq --tune visual")
    assert json.loads(lvq("info b.lvq --json").out)["options"] == {"tune": "visual"}


@pytest.mark.parametrize("three", ["０３", "0_3", "٣"])
def test_an_option_takes_plain_digits_only(lvq, three):
    assert "1..8" in lvq(f"encode a.png a.lvq --scheme zerotree --set levels={three}", 2).err


def test_the_quality_reported_is_the_score_that_compare_finds(lvq, testdata):
    Image.open(testdata / "cat.png").crop((0, 0, 240, 230)).save("a.png")
    report = json.loads(lvq("encode a.png a.lvq --quality 60 --json").out)
    score = json.loads(lvq("compare a.png a.lvq --json").out)["ssimulacra2"]
    assert report["quality"] == pytest.approx(score) and score >= 60
    assert report["options"] == {"tune": "visual"}
    assert json.loads(lvq("encode a.png a.lvq --tune psnr --json").out)["options"] == {}
    assert "only one rate" in lvq("encode a.png a.lvq --quality 0 --bpp 1", 2).err
