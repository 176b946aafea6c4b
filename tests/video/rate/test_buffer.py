import io

import pytest

from lvqcodec.coding.rate import Rate
from lvqcodec.container import StreamReader
from lvqcodec.errors import TargetError, UsageError
from lvqcodec.picture import ClipFormat
from lvqcodec.schemes import open_scheme
from lvqcodec.video.decoder import decode_clip
from tests.video.helpers import decode, encode, pan, psnr, same

CLIP = ClipFormat(64, 48)
LVQ = open_scheme("lvq", model="fast")
END_BYTE = 8.01 / 32_000  # in seconds: the encoder counts the stream's last byte with its header
STILL_THEN_BUSY = (
    pan(CLIP, 1) * 25 + pan(CLIP, 20, (1, 3), noise=5) + pan(CLIP, 15, seed=1, noise=2)
)


def longest_wait(data, kbps):
    """Send the file as it grows, judged by its chunks and by the frames that they decode to."""
    ends = [stream.position for stream in [StreamReader(io.BytesIO(data))] for _ in stream]
    shown, file = [], io.BytesIO(data)
    for _ in decode_clip(StreamReader(file), LVQ):
        shown.append(next(end for end in ends if end >= file.tell()))
    arrival, waits = 0, []
    for start, end in zip([0, *ends], ends, strict=False):
        times = [time / 30 for time, place in enumerate(shown) if place == end]
        arrival = max(arrival, times[-1]) + 8 * (end - start) / (1000 * kbps)
        waits.append(arrival - times[0])
    return max(waits)


@pytest.mark.parametrize(
    ("source", "low_delay", "seconds"),
    [(list, True, 0.1), (iter, True, 0.5), (list, False, 0.5), (iter, False, 0.3)],
)
def test_no_frame_waits_longer_than_the_buffer(source, low_delay, seconds):
    coded = encode(
        source(STILL_THEN_BUSY), CLIP, Rate(kbps=32), LVQ, low_delay=low_delay, buffer=seconds
    )
    assert longest_wait(coded.data, 32) == pytest.approx(coded.summary.longest_wait, abs=END_BYTE)
    assert coded.summary.longest_wait <= seconds
    assert ("B" in coded.kinds) != low_delay
    assert 0.6 * 8000 < len(coded.data) <= 8000 * (1 if source is list else 1.04 + seconds / 2)
    assert same(decode(coded.data, LVQ), coded.recon)
    assert psnr(STILL_THEN_BUSY, coded.recon) > 25


def test_without_a_buffer_the_wait_is_reported_and_not_bounded():
    coded = encode(STILL_THEN_BUSY, CLIP, Rate(kbps=32), LVQ, low_delay=True)
    assert longest_wait(coded.data, 32) == pytest.approx(coded.summary.longest_wait, abs=END_BYTE)
    assert coded.summary.longest_wait > 0.2
    assert encode(STILL_THEN_BUSY[:2], CLIP).summary.longest_wait is None


def test_on_a_very_slow_line_frames_are_repeated():
    frames = [pan(CLIP, 1, seed=seed // 5)[0] for seed in range(30)]
    coded = encode(iter(frames), CLIP, Rate(kbps=1.6), LVQ, low_delay=True, buffer=0.25)
    assert longest_wait(coded.data, 1.6) <= 0.25
    assert same(decode(coded.data, LVQ), coded.recon)


def test_a_line_that_cannot_carry_the_header_in_time_is_refused():
    with pytest.raises(TargetError, match="frame 0 cannot cross the line"):
        encode(STILL_THEN_BUSY, CLIP, Rate(kbps=8), buffer=0.01)


@pytest.mark.parametrize(
    ("rate", "seconds", "words"),
    [
        (Rate(step=9), 1, "--kbps"),
        (Rate(kbps=9), 0, "positive"),
        (Rate(kbps=9), float("nan"), "positive"),
    ],
)
def test_a_buffer_needs_a_line_and_a_length(rate, seconds, words):
    with pytest.raises(UsageError, match=words):
        encode(STILL_THEN_BUSY, CLIP, rate, buffer=seconds)
