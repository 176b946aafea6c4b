import io
from fractions import Fraction

import numpy as np
import pytest

import lvqcodec


def pan(photo, count, across=2, down=2):
    views = (photo[t : t + 33, t : t + 47] for t in range(count))
    return [(v[..., 1], v[::down, ::across, 0], v[::down, ::across, 2]) for v in views]


def encoded(frames, **keywords):
    file = io.BytesIO()
    assert lvqcodec.encode_video(frames, file, **keywords) == file.tell()
    return file.getvalue()


def test_a_quality_is_tuned_for_the_eye_and_100_is_exact(photo):
    frames = pan(photo, 2)
    assert encoded(frames, quality=50) == encoded(frames, quality=50, options={"tune": "visual"})
    assert len(encoded(frames, quality=0)) < len(encoded(frames, quality=60))
    assert encoded(frames, quality=100) == encoded(frames, lossless=True)


@pytest.mark.parametrize(("chroma", "factors"), [("420", (2, 2)), ("422", (2, 1)), ("444", (1, 1))])
def test_the_format_is_told_from_the_planes_and_comes_back(photo, chroma, factors):
    frames = [tuple(p * np.uint16(4) for p in frame) for frame in pan(photo, 2, *factors)]
    video = lvqcodec.decode_video(encoded(frames, lossless=True, depth=10, fps=29.97))
    assert (video.width, video.height, video.chroma, video.depth) == (47, 33, chroma, 10)
    assert video.fps == Fraction(30000, 1001)
    for got, given in zip(video, frames, strict=True):
        assert all(map(np.array_equal, got, given))


def test_with_low_delay_each_frame_can_be_decoded_before_the_next_is_taken(photo):
    file, decodable = io.BytesIO(), []

    def camera():
        for index, frame in enumerate(pan(photo, 3)):
            yield frame[0]
            decodable.append(next(lvqcodec.decode_video(file.getvalue(), seek=index)))

    lvqcodec.encode_video(camera(), file, low_delay=True)
    assert np.array_equal(decodable, list(lvqcodec.decode_video(file.getvalue())))


def test_a_size_needs_a_list_or_a_count(photo):
    frames = [frame[0] for frame in pan(photo, 2)]
    assert 588 <= len(encoded(frames, bytes=600, effort=1)) <= 600
    with pytest.raises(lvqcodec.UsageError, match="frames"):
        encoded(iter(frames), bytes=600)


def test_wrong_frames_and_the_wrong_kind_of_stream_are_refused(photo):
    for frames, cause in (
        ([], "at least one"),
        ([photo], "Y, U and V"),
        ([[photo[0]] * 2], "shapes"),
    ):
        with pytest.raises(lvqcodec.UsageError, match=cause):
            encoded(frames)
    with pytest.raises(lvqcodec.UsageError, match="decode_video"):
        lvqcodec.decode(encoded(pan(photo, 1)))
    with pytest.raises(lvqcodec.UsageError, match="picture"):
        lvqcodec.decode_video(lvqcodec.encode(photo[:8, :8]))


def test_counts_are_whole_numbers_of_any_type_and_the_file_is_binary(photo):
    frames = pan(photo, 1)
    assert encoded(iter(frames), count=np.int64(1), keyint=np.int64(5)) == encoded(frames)
    for count in (-1, 0, 1.5):
        with pytest.raises(lvqcodec.UsageError, match="count"):
            encoded(iter(frames), count=count)
    with pytest.raises(lvqcodec.UsageError, match="binary"):
        lvqcodec.encode_video(frames, io.StringIO())
