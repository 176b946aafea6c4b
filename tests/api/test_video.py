"""The class Video."""

import io

import numpy as np
import pytest

import lvqcodec
from tests.format.test_golden import GOLDEN
from tests.media.helpers import Pipe

CLIP = GOLDEN / "extended-edited.lvq"


def same(a, b):
    return len(a) == len(b) and all(map(np.array_equal, a, b))


@pytest.mark.parametrize("opened", [lambda path: path, str, lambda path: path.read_bytes()])
def test_it_has_a_length_and_indices_that_leave_the_iterator_alone(opened):
    frames = list(lvqcodec.decode_video(CLIP))
    with lvqcodec.decode_video(opened(CLIP), seek=2) as video:
        assert same(next(video), frames[2]) and len(video) == len(frames) - 2
        assert all(same(video[n], frames[2:][n]) for n in (7, 8, 1, -1, np.int64(3)))
        assert same(video[6:1:-2][2], frames[4]) and same(next(video), frames[3])
        with pytest.raises(IndexError):
            video[len(video)]
    with pytest.raises(lvqcodec.UsageError, match="closed"):
        next(video)


def test_from_a_pipe_it_is_only_an_iterator():
    video = lvqcodec.decode_video(Pipe(CLIP.read_bytes()))
    with pytest.raises(TypeError, match="pipe"):
        len(video)
    assert video and len(list(video)) == lvqcodec.info(CLIP).frame_count


@pytest.mark.parametrize("source", [io.BytesIO, Pipe])
@pytest.mark.parametrize("name", ["extended-yuv422p10le", "extended-rgb", "extended-file-depth"])
def test_coded_again_it_keeps_its_format_and_reports_progress(name, source):
    data, seen = (GOLDEN / f"{name}.lvq").read_bytes(), []
    video = lvqcodec.decode_video(source(data))
    lvqcodec.encode_video(video, file := io.BytesIO(), lossless=True, progress=seen.append)
    first, again = lvqcodec.info(data), lvqcodec.info(file.getvalue())
    facts = "depth", "maximum", "fps", "tags", "colour", "chroma", "frame_count"
    assert all(getattr(first, fact) == getattr(again, fact) for fact in facts)
    assert all(map(same, lvqcodec.decode_video(data), lvqcodec.decode_video(file.getvalue())))
    assert seen == list(range(1, first.frame_count + 1))


def test_it_can_be_read_again_to_meet_a_size():
    video = lvqcodec.decode_video(CLIP, frames=6)
    assert 570 < lvqcodec.encode_video(video, file := io.BytesIO(), bytes=600, fps=5) <= 600
    assert lvqcodec.info(file.getvalue()).duration == 1.2
