"""lvqdec against the command lvqcodec."""

import io
import os
import random
from dataclasses import replace
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pytest
from PIL import Image

import lvqcodec
from lvqcodec.cli import run
from lvqcodec.container import Kind, PictureFormat, StreamWriter
from lvqcodec.video._decoder import StreamFeatures
from tests.format.test_golden import GOLDEN, STREAMS, reader
from tests.library.programs import lvqdec, needs_lvqdec

pytestmark = [needs_lvqdec, pytest.mark.filterwarnings("ignore::lvqcodec.errors.LvqWarning")]

CLIP, LARGE_CLIP = GOLDEN / "extended-edited.lvq", GOLDEN / "extended-substreams.lvq"


def is_picture(name):
    return isinstance(reader(name).header.format, PictureFormat)


def is_for_python(name):
    stream = reader(name)
    if stream.header.signature.scheme or any(chunk.kind == Kind.PACKED for chunk in stream):
        return True
    return not is_picture(name) and StreamFeatures(stream.header.parameters).motion != "blocks"


def is_beyond_pam(name):
    """The command lvqcodec writes these only as TIFF."""
    header = reader(name).header
    return header.pages > 1 or not header.format.maximum


READABLE = [name for name in STREAMS if not (is_for_python(name) or is_beyond_pam(name))]


def model_of(name):
    return ("--model", GOLDEN / STREAMS[name]["model"]) if "model" in STREAMS[name] else ()


def essentials(data):
    """Of a Y4M header, the order of the tags may differ."""
    first, rest = data.split(b"\n", 1)
    return sorted(first.split()), rest


@cache
def by_python(path, suffix, *options):
    with TemporaryDirectory() as folder:
        out = Path(folder, "out" + suffix)
        assert not run(["decode", str(path), str(out), *map(str, options)])
        return essentials(out.read_bytes())


def agree(path, suffix, *options, threads=2, **keywords):
    done = lvqdec(path, "-", "--threads", threads, *options, **keywords)
    assert done.returncode == 0, done.stderr
    return essentials(done.stdout) == by_python(path, suffix, *options)


@pytest.mark.parametrize("name", READABLE)
def test_a_golden_stream_gives_the_same_file_in_each_instruction_set(name):
    suffix = ".pam" if is_picture(name) else ".y4m"
    for number in "013":
        environment = os.environ | {"LVQCODEC_ISA": number}
        assert agree(GOLDEN / name, suffix, *model_of(name), env=environment)


@pytest.mark.parametrize("name", [name for name in STREAMS if is_for_python(name)])
def test_what_needs_python_is_refused_by_name(name, tmp_path):
    done = lvqdec(GOLDEN / name, tmp_path / "out")
    assert done.returncode == 1 and b"the command lvqcodec opens it" in done.stderr
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize(
    "name", ["lvq-tiles", "lvq-rgba-lossless", "extended-rgb", "extended-edited"]
)
@pytest.mark.parametrize("levels", [1, 7])
def test_reduced_sizes_are_the_same(name, levels):
    suffix = ".pam" if is_picture(f"{name}.lvq") else ".y4m"
    assert agree(GOLDEN / f"{name}.lvq", suffix, "--reduce", levels)


@pytest.mark.parametrize(("seek", "threads"), [(0, 5), (20, 1), (35, 3), (36, 2), (38, 3)])
def test_seeking_and_threads_give_the_same_frames(seek, threads):
    assert agree(LARGE_CLIP, ".y4m", "--seek", seek, "--frames", 3, threads=threads)


@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_picture_is_turned_upright(orientation, tmp_path):
    exif = Image.Exif()
    exif[274] = orientation
    Image.fromarray(np.arange(36, dtype=np.uint8).reshape(3, 4, 3)).save(
        tmp_path / "a.png", exif=exif
    )
    assert not run(["encode", str(tmp_path / "a.png"), str(tmp_path / "a.lvq"), "--lossless"])
    assert agree(tmp_path / "a.lvq", ".pam")


def test_pipes_work_and_a_file_gets_the_same_bytes(tmp_path):
    assert lvqdec(CLIP, tmp_path / "out.y4m").returncode == 0
    assert lvqdec("-", "-", input=CLIP.read_bytes()).stdout == (tmp_path / "out.y4m").read_bytes()


@pytest.mark.parametrize("path", [CLIP, GOLDEN / "lvq-tiles.lvq"], ids=["clip", "picture"])
def test_a_cut_or_damaged_stream_leaves_the_old_output(path, tmp_path):
    data, out = path.read_bytes(), tmp_path / "out"
    out.write_bytes(b"old")
    cuts = [data[:size] for size in (0, 3, 9, len(data) // 2, len(data) - 1)]
    for harmed in *cuts, data + b"\0", data[:99] + bytes([data[99] ^ 1]) + data[100:]:
        done = lvqdec("-", out, input=harmed)
        assert done.returncode == 1 and b"stream" in done.stderr
        assert [*tmp_path.iterdir()] == [out] and out.read_bytes() == b"old"


@pytest.mark.parametrize("name", READABLE)
def test_damage_under_valid_checksums_ends_as_it_does_in_python(name, tmp_path):
    chance, stream, file = random.Random(name), reader(name), io.BytesIO()
    chunks, writer = list(stream), StreamWriter(file.write, stream.header)
    victim = chance.randrange(len(chunks))
    payload = bytearray(chunks[victim].payload or b"\0")
    payload[chance.randrange(len(payload))] ^= chance.randrange(1, 256)
    chunks[victim] = replace(chunks[victim], payload=bytes(payload))
    for chunk in chunks:
        writer.add(chunk)
    writer.finish()
    (path := tmp_path / "harmed.lvq").write_bytes(file.getvalue())
    out = tmp_path / ("out.pam" if is_picture(name) else "out.y4m")
    status = run(["decode", str(path), str(out), *map(str, model_of(name))]) or 0
    done = lvqdec(path, "-", *model_of(name))
    assert done.returncode == status, done.stderr
    assert status or essentials(done.stdout) == essentials(out.read_bytes())


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        (["--max-pixels", 100], 1, b"beyond the limit of 100 pixels"),
        (["--max-memory=1000"], 1, b"beyond the limit of 1000"),
        (["--seek", 99], 1, b"has no frame 99"),
        (["--model", CLIP], 1, b"not an lvqcodec model"),
        (["--threads", "two"], 2, b"needs a whole number"),
        (["--reduce", 99], 2, b"cannot have the value 99"),
        (["--\x1b[2J"], 2, b"no option --?[2J"),
    ],
)
def test_limits_and_mistakes_get_a_message(words, status, message, tmp_path):
    done = lvqdec(CLIP, tmp_path / "out.y4m", *words)
    assert done.returncode == status and message in done.stderr
    assert not any(tmp_path.iterdir())


def test_the_input_is_never_overwritten(tmp_path):
    (path := tmp_path / "a.lvq").write_bytes(data := lvqcodec.encode(np.zeros((4, 4), np.uint8)))
    assert lvqdec(path, path).returncode == 1 and path.read_bytes() == data


def netpbm_of(page):
    """Give what follows the header: PFM for floats, and else PAM."""
    if page.dtype == np.float32:
        return page[::-1].astype(">f4").tobytes()
    unsigned = page.astype(int) - min(np.iinfo(page.dtype).min, 0)
    return unsigned.astype(f">u{page.itemsize}").tobytes()


@pytest.mark.parametrize("name", [name for name in STREAMS if is_beyond_pam(name)])
def test_pages_follow_each_other_and_can_be_sought(name):
    data, alone = (GOLDEN / name).read_bytes(), []
    for number in range(reader(name).header.pages):
        alone.append(lvqdec(GOLDEN / name, "-", "--seek", number, "--frames", 1).stdout)
        assert alone[-1].endswith(netpbm_of(lvqcodec.decode(data, page=number)))
    assert lvqdec("-", "-", input=data).stdout == b"".join(alone)


def test_a_reduced_page_is_that_of_python():
    name = "pages-lossy.lvq"
    page = lvqcodec.decode((GOLDEN / name).read_bytes(), page=1, reduce=1)
    done = lvqdec(GOLDEN / name, "-", "--seek", 1, "--frames", 1, "--reduce", 1)
    assert done.stdout.endswith(netpbm_of(page))


@pytest.mark.parametrize("options", [["--no-grain"], ["--reduce", 1]])
def test_grain_is_left_out_alike(options):
    assert agree(GOLDEN / "grain-picture.lvq", ".pam", *options)
    assert agree(GOLDEN / "grain-clip.lvq", ".y4m", *options)
