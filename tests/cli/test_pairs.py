"""Every pair of an input and the choices of `encode` meets at least once, and nothing crashes."""

import json
import random
from itertools import combinations, product
from pathlib import Path

import click
import numpy as np
import pytest
import tifffile
from PIL import Image

from lvqcodec.cli import run
from lvqcodec.cli.encode import encode
from tests.coding.screen import pages

RATES = {
    "--quality": ["40", "92"],
    "--bytes": ["1500"],
    "--bpp": ["3"],
    "--kbps": ["150"],
    "--psnr": ["41"],
    "--step": ["30"],
    "--lossless": [],
    "--max-error": ["2"],
}
FOR_BOTH = {
    "--effort": ["1", "3", "7"],
    "--model": ["fast", "default-1"],
    "--threads": ["1"],
    "--tune": ["psnr", "visual"],
    "--maximum": ["255"],
    "--max-pixels": ["9999"],
    "--grain": [],
    "--strip": [],
    "--keep-times": [],
}
FOR_PICTURES = {"--lossy-alpha": [], "--keep-hidden": []}
FOR_CLIPS = {
    "--low-delay": [],
    "--keyint": ["3", "0.1s"],
    "--motion": ["regions"],
    "--buffer": ["0.3"],
    "--seek": ["1"],
    "--frames": ["3"],
    "--fps": ["12.5"],
    "--jobs": ["1"],
}
"""The values of each option that are tried, beside leaving it out."""
ELSEWHERE = {
    *("--recon", "--json", "--clip"),  # every call has them, or every call on a clip
    *("--scheme", "--set"),  # tests/schemes tries each option of each scheme
    "--scheduler",  # tests/api/test_pieces.py starts a cluster
    *("--size", "--pix-fmt"),  # they say how to read a file
    *("--output", "--out-dir", "--skip-existing", "--force", "--quiet"),  # and where to write
}


def with_alpha(samples):
    ramp = 8 * np.indices(samples.shape[:2]).sum(0) - 100
    return np.dstack([samples, ramp.clip(0, 255).astype(np.uint8)])


def picture(samples):
    Image.fromarray(samples).save("in.png")
    return "in.png"


def clip(photo, colour_tag, shapes, count=5, scale=1):
    with Path("in.y4m").open("wb") as file:
        file.write(f"YUV4MPEG2 W{shapes[0][1]} H{shapes[0][0]} F25:1 C{colour_tag}\n".encode())
        for time in range(count):
            planes = [photo[time : time + h, :w, n % 3] for n, (h, w) in enumerate(shapes)]
            planes = [plane.astype("<u2") * scale for plane in planes] if scale > 1 else planes
            file.write(b"".join([b"FRAME\n", *(plane.tobytes() for plane in planes)]))
    return "in.y4m"


def animation(photo):
    first, *rest = (Image.fromarray(photo[:24, n : n + 32]) for n in range(4))
    first.save("in.gif", save_all=True, append_images=rest, duration=40)
    return "in.gif"


def stack(pages):
    tifffile.imwrite("in.tif", pages, photometric="minisblack")
    return "in.tif"


PICTURES = {
    "stack": lambda photo: stack(np.stack([photo[n : n + 24, :30, 1] for n in range(5)])),
    "signed": lambda photo: stack(photo[:24, :30, 1].astype(np.int16) - 99),
    "floats": lambda photo: stack(np.float32(photo[:24, :30, 1]) / 3),
    "colour": lambda photo: picture(photo[:35, :47]),
    "tall": lambda photo: picture(photo[:70, :19]),
    "deep": lambda photo: picture(photo[:32, :40, 1].astype(np.uint16) * 257),
    "alpha": lambda photo: picture(with_alpha(photo[:32, :40])),
    "page": lambda _: picture(pages.text()[:48, :64]),
    "flat": lambda _: picture(np.full((20, 30, 3), 90, np.uint8)),
    "dot": lambda photo: picture(photo[:1, :3]),
}
CLIPS = {
    "odd": lambda photo: clip(photo, "420jpeg", [(37, 51), (19, 26), (19, 26)]),
    "deep": lambda photo: clip(photo, "422p10", [(24, 32), (24, 16), (24, 16)], scale=4),
    "grey": lambda photo: clip(photo, "mono", [(24, 32)]),
    "one": lambda photo: clip(photo, "444alpha", [(16, 16)] * 4, count=1),
    "gif": animation,
}


def choices(options):
    """List the ways to give one of these options, or none."""
    return [
        "",
        *(f"{name} {value}" for name, values in options.items() for value in values or [""]),
    ]


def covering(inputs, options, seed=0):
    """Choose calls greedily until each pair of choices has met."""
    axes = [list(inputs), choices(RATES), *(choices({name: options[name]}) for name in options)]
    chance = random.Random(seed)

    def pairs(row):
        return set(combinations(enumerate(row), 2))

    numbered = [[(number, choice) for choice in axis] for number, axis in enumerate(axes)]
    missing = {pair for a, b in combinations(numbered, 2) for pair in product(a, b)}
    while missing:
        rows = ([chance.choice(axis) for axis in axes] for _ in range(60))
        row = max(rows, key=lambda row: len(pairs(row) & missing))
        missing -= pairs(row)
        yield row[0], " ".join(" ".join(row[1:]).split())


def attempt(source, line, suffix, capture):
    status = run(f"encode {source} c.lvq --recon r.{suffix} --json {line}".split())
    out, err = capture.readouterr()
    if status:
        assert err.splitlines()[-1].startswith(b"Error: ")
        assert {path.name for path in Path().iterdir()} == {source}
        return
    report = json.loads(out)
    assert run(["decode", "c.lvq", f"b.{suffix}"]) == 0
    assert Path(f"b.{suffix}").read_bytes() == Path(f"r.{suffix}").read_bytes()
    assert report["bytes"] == Path("c.lvq").stat().st_size
    assert "--bytes" not in line or report["bytes"] <= 1500
    assert "--bpp" not in line or report["bpp"] <= 3
    assert "--kbps" not in line or "--buffer" in line or report["kbps"] <= 150
    assert "--psnr 41" not in line or (report["psnr"] or 99) >= 41 or b"short of" in err
    assert "--lossless" not in line or report["psnr"] is None
    if "--max-error" in line and not {"--seek", "--frames", "--fps", "--strip"} & set(line.split()):
        assert run(["verify", "c.lvq", "--against", source]) == 0


def test_no_option_is_left_out():
    options = [each for each in encode.params if isinstance(each, click.Option)]
    names = {max(option.opts, key=len) for option in options}
    assert names == {*RATES, *FOR_BOTH, *FOR_PICTURES, *FOR_CLIPS, *ELSEWHERE}


@pytest.mark.parametrize(("kind", "line"), list(covering(PICTURES, FOR_BOTH | FOR_PICTURES)))
def test_a_picture_is_coded_as_asked_or_refused(
    tmp_path, monkeypatch, capfdbinary, photo, kind, line
):
    monkeypatch.chdir(tmp_path)
    attempt(PICTURES[kind](photo), line, "tif", capfdbinary)


@pytest.mark.parametrize(("kind", "line"), list(covering(CLIPS, FOR_BOTH | FOR_CLIPS)))
def test_a_clip_is_coded_as_asked_or_refused(tmp_path, monkeypatch, capfdbinary, photo, kind, line):
    monkeypatch.chdir(tmp_path)
    attempt(CLIPS[kind](photo), f"--clip {line}", "yuv", capfdbinary)
