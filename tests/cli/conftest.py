import shutil
from typing import NamedTuple

import pytest
from PIL import Image

from lvqcodec.cli import run


class Done(NamedTuple):
    status: int
    out: bytes
    err: str


@pytest.fixture
def lvq(tmp_path, monkeypatch, capfdbinary, photo, testdata):
    """Run the command within this process, in a folder that holds a.png and a.y4m."""
    monkeypatch.chdir(tmp_path)
    Image.fromarray(photo[:48, :64]).save("a.png")
    shutil.copy(testdata / "pan.y4m", "a.y4m")

    def call(line, status=0):
        code = run(line.split(" "))
        out, err = capfdbinary.readouterr()
        assert code == status, err
        return Done(code, out, err.decode())

    return call
