"""Names, folders and hints."""

import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import lvqcodec


def names(folder):
    return sorted(p.relative_to(folder).as_posix() for p in Path(folder).rglob("*") if p.is_file())


def test_the_output_is_named_after_the_input_and_replaces_only_by_force(lvq):
    original = Path("a.png").read_bytes()
    lvq("encode a.png")
    assert "--force" in lvq("decode a.lvq", 1).err
    lvq("decode a.lvq -o b.png")
    assert Path("a.png").read_bytes() == original
    lvq("decode a.lvq --force")
    assert Path("a.png").read_bytes() == Path("b.png").read_bytes()


def test_decoding_into_a_folder_keeps_a_different_earlier_file_once(lvq):
    original = Path("a.png").read_bytes()
    lvq("encode a.png")
    assert "a.earlier.png" in lvq("decode a.lvq --out-dir .").err
    assert "Warning" not in lvq("decode a.lvq --out-dir .").err
    assert [path.read_bytes() for path in Path().glob("a.earlier*")] == [original]


def test_a_folder_keeps_its_tree_and_can_be_resumed(lvq):
    Path("in/old").mkdir(parents=True)
    for name in "in/a.png", "in/a.jpg", "in/old/a.png", "in/.hidden.png":
        shutil.copy("a.png", name)
    Path("in/notes.txt").write_text("BMW")
    call = "encode in --out-dir out --threads 1 --model fast --skip-existing"
    said = lvq(call).err
    assert names("out") == ["a.jpg.lvq", "a.png.lvq", "old/a.lvq"]
    before, after = (3 * Path(name).stat().st_size for name in ("a.png", "out/old/a.lvq"))
    assert f"3 files: {before} bytes to {after} " in said and "1 passed over" in said
    Path("out/old/a.lvq").unlink()
    assert "2 already there" in lvq(call).err
    lvq("decode out --out-dir back --threads 1")
    assert names("back") == ["a.jpg.png", "a.png.png", "old/a.png"]


def test_habits_from_other_encoders_get_a_hint(lvq):
    assert "--quality 80" in lvq("encode a.png b.lvq -q 80", 2).err
    assert ".lvq" in lvq("encode a.png b.avif").err
    Image.open("a.png").save("a.jpg", quality=20)
    assert "larger" in lvq("encode a.jpg --step 1").err


def test_wildcards_are_expanded_where_the_shell_does_not(monkeypatch, tmp_path):
    from lvqcodec.cli import options

    for name in "a[1].png", "a1.png":
        (tmp_path / name).touch()
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        found = options._matches(str(tmp_path / "a[1]*"))
    assert found == [str(tmp_path / "a[1].png")]


def test_a_stated_maximum_is_white_and_the_samples_keep_their_values(lvq, photo):
    deep = photo[:32, :32, 0].astype(np.uint16) * 16
    Image.fromarray(deep).save("deep.png")
    report = json.loads(lvq("encode deep.png --maximum 4095 --psnr 40 --json").out)
    lvq("decode deep.lvq back.png")
    error = np.mean((np.asarray(Image.open("back.png"), float) - deep) ** 2)
    assert 40 <= report["psnr"] == pytest.approx(10 * np.log10(4095**2 / error))


def test_the_header_is_read_alone(lvq):
    lvq("encode a.png")
    Path("cut.lvq").write_bytes(head := Path("a.lvq").read_bytes()[:40])
    found = lvqcodec.info(head)
    assert (found.kind, found.width, found.height, found.channels) == ("picture", 64, 48, 3)
    assert json.loads(lvq("info cut.lvq --header --json").out)["model"] == "default"
    with pytest.raises(lvqcodec.LimitError):
        lvqcodec.decode(head, max_pixels=3071)


def test_hidden_colour_counts_in_a_comparison_only_if_asked(lvq):
    for name, hidden in ("x.png", 0), ("y.png", 200):
        Image.fromarray(np.array([[(9, 255), (hidden, 0)]], np.uint8)).save(name)
    assert json.loads(lvq("compare x.png y.png --json").out)["max_error"] == 0
    assert json.loads(lvq("compare x.png y.png --json --keep-hidden").out)["max_error"] == 200
