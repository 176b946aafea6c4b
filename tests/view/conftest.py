from contextlib import ExitStack, closing

import numpy as np
import pytest

import lvqcodec
from lvqcodec.view.inputs import Reading
from lvqcodec.view.read_ahead import ReadAhead


@pytest.fixture
def opened():
    """Open files as the viewer does, and wait for their first frame."""
    with ExitStack() as stack:

        def open_files(*paths, **options):
            reading = ReadAhead([*map(str, paths)], Reading(**options))
            frames = stack.enter_context(closing(reading))
            frames.wait(60)
            return frames

        yield open_files


@pytest.fixture
def write_y4m(tmp_path):
    def write(frames, header="C420jpeg", name="clip.y4m"):
        height, width = frames[0][0].shape
        data = b"".join(b"FRAME\n" + b"".join(p.tobytes() for p in frame) for frame in frames)
        (tmp_path / name).write_bytes(
            f"YUV4MPEG2 W{width} H{height} F10:1 {header}\n".encode() + data
        )
        return tmp_path / name

    return write


@pytest.fixture(scope="session")
def ramp_frames():
    """Sixty grey frames, of which frame n is all 4n."""
    return [(np.full((16, 16), 4 * n, np.uint8),) for n in range(60)]


@pytest.fixture(scope="session")
def ramp(ramp_frames, tmp_path_factory):
    """Their stream, with a key frame every ten."""
    path = tmp_path_factory.mktemp("view") / "ramp.lvq"
    with path.open("wb") as file:
        choices = {"lossless": True, "keyint": 10, "model": "fast", "effort": 1, "threads": 1}
        lvqcodec.encode_video(ramp_frames, file, fps=10, **choices)
    return path
