import io
import time
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np
import pytest

from lvqcodec.container import StreamReader, StreamWriter
from lvqcodec.entropy import Ledger
from lvqcodec.errors import StreamError, UsageError
from lvqcodec.video.decoder import decode_clip
from tests.video.helpers import SCALAR, SCHEMES, SMALL, decode, decoded, encode, pan, same


@pytest.fixture(scope="module", params=[False, True], ids=["b-frames", "low-delay"])
def coded(request):
    """Key frames at 0, 8 and 16."""
    return encode(pan(SMALL, 20, (1, 2), noise=4), keyint=8, low_delay=request.param, effort=3)


def chunk_ends(data):
    stream = StreamReader(io.BytesIO(data))
    return [(stream.position, chunk) for chunk in stream]


def rewritten(data, change):
    """Return the stream with `change` applied to its list of chunks, and valid checksums."""
    stream, file = StreamReader(io.BytesIO(data)), io.BytesIO()
    writer = StreamWriter(file.write, stream.header)
    for chunk in change(list(stream)):
        writer.add(chunk)
    writer.finish()
    return file.getvalue()


@pytest.mark.parametrize("seek", [1, 7, 8, 13, 19])
def test_seeking_gives_the_frames_of_a_full_decode(coded, seek):
    assert same(decode(coded.data, seek=seek), coded.recon[seek:])


def test_seeking_decodes_nothing_before_its_key_frame(coded, monkeypatch):
    jobs, code = [], SCALAR.code
    monkeypatch.setattr(SCALAR, "code", lambda *given: jobs.append(given[1]) or code(*given))
    decode(coded.data, seek=17)
    assert [job.prediction for job in jobs].count(None) == 1


def test_seeking_past_the_end_names_the_length(coded):
    with pytest.raises(UsageError, match="has 20"):
        decode(coded.data, seek=20)


def test_a_cut_names_the_first_lost_frame_after_giving_those_before(coded):
    end = next(end for end, chunk in chunk_ends(coded.data) if chunk.frame == 8)
    frames = []
    with pytest.raises(StreamError, match="frame 9 is the first lost"):
        frames.extend(frame.samples for frame in decoded(coded.data[: end + 2]))
    assert same(frames, coded.recon[:9])


def test_salvage_goes_on_from_the_next_key_frame(coded):
    end = next(end for end, chunk in chunk_ends(coded.data) if chunk.frame == 8)
    damaged, losses = bytearray(coded.data), []
    damaged[end + 2] ^= 0x10
    frames = decode(bytes(damaged), on_loss=losses.append)
    assert same(frames, coded.recon[:9] + coded.recon[16:])
    assert len(losses) == 1 and "frame 9 " in str(losses[0])


def test_missing_key_frames_and_missing_frames_are_noticed(coded):
    with pytest.raises(StreamError, match=r"frame 0 .* key frame is missing"):
        decode(rewritten(coded.data, lambda chunks: chunks[1:]))
    with pytest.raises(StreamError, match="frame 1 is the first lost"):
        decode(rewritten(coded.data, lambda chunks: [c for c in chunks if c.kind]))
    with pytest.raises(StreamError, match="no frames"):
        decode(rewritten(coded.data, lambda chunks: []))


def test_random_payloads_give_frames_or_our_error(coded):
    rng, outcomes = np.random.default_rng(0), set()

    def scrambled(chunks):
        return [chunks[0], *(replace(chunks[1], payload=rng.bytes(200)) for _ in range(3))]

    for _ in range(12):
        try:
            for frame in decoded(rewritten(coded.data, scrambled)):
                outcomes.add(tuple(plane.shape for plane in frame.samples))
        except StreamError:
            outcomes.add("refused")
    assert outcomes == {SMALL.shapes, "refused"}


def test_a_header_with_parameters_that_we_do_not_know_is_refused(coded):
    header, file = StreamReader(io.BytesIO(coded.data)).header, io.BytesIO()
    StreamWriter(file.write, replace(header, parameters=header.parameters + b"\0")).finish()
    with pytest.raises(StreamError, match="header goes on"):
        decode(file.getvalue())


THREADS = Path("/proc/self/task")
LVQ = SCHEMES["lvq"]


@pytest.fixture(scope="module")
def split():
    """With substreams, key frames at 0 and 40, and two GOPs between them."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("lvqcodec.video.parameters._SUBSTREAM_PIXELS", 0)
        return encode(pan(SMALL, 46, noise=4), scheme=LVQ, keyint=40)


@pytest.mark.parametrize(("threads", "seek"), [(1, 0), (2, 0), (5, 0), (3, 35), (3, 41)])
def test_threads_give_the_same_frames(split, threads, seek):
    assert same(decode(split.data, LVQ, threads=threads, seek=seek), split.recon[seek:])


@pytest.mark.parametrize("lost", [1, 2, 4])
@pytest.mark.parametrize("harm", [lambda p: p[: len(p) // 2], lambda p: p[:9] + b"\xff" * 99])
def test_threads_lose_the_same_frames_to_damage(split, lost, harm):
    def harmed(chunks):
        return [
            replace(c, payload=harm(c.payload)) if n == lost else c for n, c in enumerate(chunks)
        ]

    data, losses = rewritten(split.data, harmed), ([], [])
    one, three = (decode(data, LVQ, threads=n, on_loss=losses[n // 2].append) for n in (1, 3))
    assert same(one, three) and len(one) < 46
    assert [*map(str, losses[0])] == [*map(str, losses[1])]


def test_a_pipe_is_not_read_ahead(split):
    file = type("Pipe", (io.BytesIO,), {"seekable": lambda self: False})(split.data)
    frames = decode_clip(StreamReader(file), SCALAR, threads=2)
    assert len(list(islice(frames, 2))) == 2
    assert file.tell() == chunk_ends(split.data)[1][0]


@pytest.mark.skipif(not THREADS.is_dir(), reason="threads are counted in /proc")
def test_a_decoder_that_is_dropped_leaves_no_threads(split):
    before, frames = set(THREADS.iterdir()), decoded(split.data, LVQ, threads=3)
    next(frames)
    started = set(THREADS.iterdir()) - before
    assert len(started) == 2
    del frames
    time.sleep(0.2)  # a thread that has been joined is listed a moment longer
    assert not started & set(THREADS.iterdir())


def test_the_bits_of_substreams_are_counted(split):
    for report, read in zip(
        split.summary.frames, decoded(split.data, LVQ, ledger=Ledger()), strict=True
    ):
        assert report.residual_bits == pytest.approx(read.residual_bits, abs=1e-6)
