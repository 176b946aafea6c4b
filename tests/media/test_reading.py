import gzip
import io
import subprocess
import sys

import pytest

from lvqcodec import media
from lvqcodec.errors import InputError, LvqWarning
from tests.media.helpers import Pipe, read


@pytest.mark.parametrize(("name", "says"), [("no", "No such"), (".", "directory"), ("0", "empty")])
def test_what_cannot_be_read_is_named(name, says, tmp_path):
    (tmp_path / "0").touch()
    with pytest.raises(InputError, match=f"{tmp_path.name}.*{says}"):
        media.read_picture(tmp_path / name)


def test_looking_at_the_head_of_a_pipe_takes_nothing_from_it(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(Pipe(bytes(range(100)))))
    with media.open_source("-") as source:
        assert (source.head, source.size) == (bytes(range(12)), None)
        assert source.file.read() == bytes(range(100))


@pytest.mark.parametrize(
    ("data", "says"),
    [
        (b"\0\0\0\x18ftypisom", "ffmpeg"),
        (b"\0\0\0\x18ftypheic", "HEIC"),
        (b"PF\n1 1\n-1.0\n", "floating-point"),
        (gzip.compress(b"P5", mtime=0), "unpack"),
        (b"\x8bLVQ\1", "decode it first"),
        (b"Dear reader", "is not PNG.*--size"),
    ],
)
def test_other_kinds_of_file_get_advice(data, says):
    with pytest.raises(InputError, match=says):
        read(data)


def test_a_clip_is_no_picture(tmp_path):
    (path := tmp_path / "a_2x2.yuv").write_bytes(bytes(6))
    with pytest.raises(InputError, match="is a clip"):
        media.read_picture(path)


def test_raw_options_on_a_picture_are_warned_of():
    with pytest.warns(LvqWarning, match="ignored"):
        assert read(b"P5 1 1 255\na", "a.pgm", size="qcif").width == 1


def test_pillow_is_not_imported_until_a_file_needs_it():
    script = "import sys, lvqcodec.media; sys.exit('PIL' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
