"""The folder that `make web` builds, and streams to give it."""

from pathlib import Path

import pytest

from lvqcodec.cli import run

DIST = Path(__file__).resolve().parents[2] / "web" / "dist"

needs_dist = pytest.mark.skipif(not (DIST / "lvq.wasm").exists(), reason="run `make web` first")


def command(*words):
    assert not run([*map(str, words)])


def encoded(image, path, *options, **saving):
    """Code a Pillow image by the command, from a PNG beside the stream."""
    image.save(source := path.with_suffix(".png"), **saving)
    command("encode", source, path, "--quiet", "--model=fast", *options)
    return path


def damaged(data):
    return data[: len(data) // 2] + bytes(4) + data[len(data) // 2 + 4 :]
