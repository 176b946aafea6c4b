import weakref
from dataclasses import replace

import numpy as np
import pytest

from lvqcodec.coding.rate import Rate
from lvqcodec.errors import InputError, StreamError, TargetError, UsageError
from lvqcodec.picture import ClipFormat
from lvqcodec.presets import PRESETS
from lvqcodec.schemes import open_scheme
from lvqcodec.video.encoder import encode_clip
from lvqcodec.video.options import ClipOptions
from tests.video.events import turning
from tests.video.helpers import (
    SCALAR,
    SCHEMES,
    SMALL,
    Scalar,
    decode,
    decoded,
    encode,
    inspect,
    pan,
    psnr,
    same,
)

both_modes = pytest.mark.parametrize("low_delay", [False, True], ids=["b-frames", "low-delay"])


@both_modes
@pytest.mark.parametrize("name", SCHEMES)
def test_the_decoder_has_not_drifted_after_many_frames(name, low_delay):
    scheme, count = SCHEMES[name], 300 if name == "scalar" else 100
    frames = pan(SMALL, count, noise=2)
    coded = encode(frames, scheme=scheme, low_delay=low_delay, effort=1 if name == "scalar" else 3)
    assert coded.kinds.count("I") == 1
    assert ("B" in coded.kinds) != low_delay
    assert same(decode(coded.data, scheme), coded.recon)
    assert psnr(frames[-20:], coded.recon[-20:]) > 30


@both_modes
def test_the_default_scheme_decodes_to_the_reconstruction(low_delay):
    scheme, frames = open_scheme("lvq"), pan(SMALL, 5, noise=6)
    coded = encode(frames, rate=Rate(step=5), scheme=scheme, low_delay=low_delay, effort=5)
    assert same(decode(coded.data, scheme), coded.recon)
    assert psnr(frames, coded.recon) > 35


@pytest.mark.parametrize("count", [1, 2, 3, 35])
def test_one_frame_and_a_short_last_group_come_back(count):
    coded = encode(pan(SMALL, count))
    assert [frame.time for frame in decoded(coded.data)] == list(range(count))
    assert same(decode(coded.data), coded.recon)


@pytest.mark.parametrize(
    "clip",
    [
        ClipFormat(1, 1),
        ClipFormat(67, 3),
        ClipFormat(33, 21, "422", 10),
        ClipFormat(18, 70, "444", 12),
        ClipFormat(39, 9, "411"),
        ClipFormat(17, 16, "mono", 16),
        ClipFormat(20, 12, "444alpha"),
    ],
    ids=str,
)
def test_every_format_is_exact_when_lossless_and_close_when_not(clip):
    frames = pan(clip, 4, noise=1)
    assert same(decode(encode(frames, clip, Rate(lossless=True), effort=3).data), frames)
    lossy = encode(frames, clip, Rate(step=2), effort=4)
    assert same(decode(lossy.data), lossy.recon)
    assert psnr(frames, lossy.recon, clip.maximum) > 42


def test_black_and_white_extremes_are_exact_when_lossless():
    clip, rng = ClipFormat(24, 24, "mono", 16), np.random.default_rng(0)
    frames = [(rng.integers(0, 2, (24, 24), np.uint16) * np.uint16(65535),) for _ in range(4)]
    assert same(decode(encode(frames, clip, Rate(lossless=True), effort=5).data), frames)


def test_alpha_stays_exact_at_any_step():
    clip = ClipFormat(20, 12, "444alpha")
    frames = pan(clip, 5, noise=3)
    frames_out = decode(encode(frames, clip, Rate(step=80)).data)
    assert same([frame[3:] for frame in frames_out], [frame[3:] for frame in frames])
    assert not same(frames_out, frames)


@both_modes
def test_a_still_scene_costs_next_to_nothing_and_does_not_decay(low_delay):
    frames = pan(SMALL, 1) * 50
    coded = encode(frames, low_delay=low_delay)
    first = len(encode(frames[:1], low_delay=low_delay).data)
    later = sum(frame.motion_bits + frame.residual_bits for frame in coded.summary.frames[1:])
    assert later < 3 * 49 < first
    assert same(coded.recon[-1:], coded.recon[1:2])
    assert psnr(frames[:1], coded.recon[-1:]) > psnr(frames[:1], coded.recon[:1]) - 0.1


def test_flat_chroma_costs_nothing():
    grey = pan(ClipFormat(40, 24, "mono"), 9, noise=4)
    flat = np.full((12, 20), 128, np.uint8)
    coded = encode([(luma, flat, flat) for (luma,) in grey])
    assert len(coded.data) == len(encode(grey, ClipFormat(40, 24, "mono")).data)
    assert all((frame[1] == 128).all() for frame in coded.recon)


def test_low_delay_writes_each_frame_before_it_reads_the_next():
    written, seen = [], []

    def camera():
        for frame in pan(SMALL, 6):
            yield frame
            seen.append(len(decode(b"".join(written), on_loss=lambda error: None)))

    encode_clip(camera(), SMALL, SCALAR, Rate(), written.append, ClipOptions(low_delay=True))
    assert seen == [1, 2, 3, 4, 5, 6]


@pytest.mark.parametrize("rate", [Rate(step=8), Rate(lossless=True)], ids=["lossy", "lossless"])
def test_the_highest_effort_decodes_to_the_rival_that_it_kept(rate):
    frames = pan(SMALL, 6, (1, 2), noise=6)
    coded = encode(frames, rate=rate, effort=9)
    assert same(decode(coded.data), frames if rate.lossless else coded.recon)
    for report, read in zip(coded.summary.frames, inspect(coded.data), strict=True):
        assert report.motion_bits == pytest.approx(read.motion_bits, abs=1e-6)


def test_the_highest_effort_keeps_the_cheapest_of_its_rivals(monkeypatch):
    frames = pan(SMALL, 2, (1, 2), noise=6)

    def bits(*search_scales):
        monkeypatch.setitem(PRESETS, 9, replace(PRESETS[9], motion_step_scales=search_scales))
        last = encode(frames, rate=Rate(lossless=True), effort=9).summary.frames[-1]
        return last.motion_bits + last.residual_bits

    alone = bits(1), bits(4), bits(16)
    assert bits(1, 4, 16) == bits(16, 4, 1) == min(alone) < max(alone)


@pytest.mark.parametrize("large", [0, 1 << 20], ids=["as-a-large-frame", "as-a-small-frame"])
def test_threads_do_not_change_the_bytes(monkeypatch, large):
    monkeypatch.setattr("lvqcodec.video.gop.lookahead.temporal_filter._LARGE", large)
    clip = ClipFormat(200, 72)
    frames = pan(clip, 5, (1, 2), noise=5)
    one, three = (encode(frames, clip, effort=4, threads=threads).data for threads in (1, 3))
    assert one == three


def test_decoded_frames_are_not_kept_once_they_are_written():
    seen = []

    def recon(frame):
        seen.append(weakref.ref(frame[0]))
        assert sum(frame() is not None for frame in seen) <= 3

    options = ClipOptions(low_delay=True, effort=1)
    encode_clip(iter(pan(SMALL, 12)), SMALL, SCALAR, Rate(), len, options, recon=recon)
    assert len(seen) == 12


def test_a_source_may_reuse_its_buffers():
    frames = pan(SMALL, 6)

    def camera():
        buffers = [np.empty_like(plane) for plane in frames[0]]
        for frame in frames:
            list(map(np.copyto, buffers, frame))
            yield buffers

    assert same(decode(encode(camera(), rate=Rate(lossless=True)).data), frames)


def test_an_interrupted_recording_keeps_every_frame_that_was_read():
    frames, written = pan(SMALL, 20), []

    def camera():
        yield from frames
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        encode_clip(camera(), SMALL, SCALAR, Rate(), written.append)
    with pytest.raises(StreamError, match="frame 20 is the first lost"):
        decode(b"".join(written))
    assert psnr(frames, decode(b"".join(written), on_loss=lambda error: None)) > 30


def test_reports_agree_with_the_frames_and_with_the_decoders_count():
    frames = pan(SMALL, 9, noise=6)
    coded = encode(frames, rate=Rate(step=6))
    assert coded.summary.psnr == pytest.approx(psnr(frames, coded.recon))
    for report, read in zip(coded.summary.frames, inspect(coded.data), strict=True):
        at = slice(report.time, report.time + 1)
        assert report.psnr == pytest.approx(psnr(frames[at], coded.recon[at]))
        assert report.motion_bits == pytest.approx(read.motion_bits, abs=1e-6)
        assert report.residual_bits == pytest.approx(read.residual_bits, abs=1e-6)
        assert report.kind == read.kind
    grey = [tuple(np.full_like(plane, 128) for plane in frames[0])]
    assert coded.summary.frames[0].prediction_gain == pytest.approx(psnr(frames[:1], grey))
    bits = sum(report.motion_bits + report.residual_bits for report in coded.summary.frames)
    assert 0 < len(coded.data) - bits / 8 < 45


def test_wrong_calls_are_refused():
    luma, u, v = pan(SMALL, 1)[0]
    with pytest.raises(InputError, match="no frames"):
        encode([])
    with pytest.raises(UsageError, match="frame 1 has planes"):
        encode([(luma, u, v), (luma, u)])
    with pytest.raises(UsageError, match="uint8"):
        encode([(luma / 255, u, v)])
    with pytest.raises(UsageError, match="keyint"):
        encode([(luma, u, v)], keyint=0)
    with pytest.raises(UsageError, match="blocks"):
        encode([(luma, u, v)], motion="mesh")
    lossy = type("Lossy", (Scalar,), {"can_be_lossless": False})({}, None)
    with pytest.raises(TargetError, match="lossless"):
        encode([(luma, u, v)], rate=Rate(lossless=True), scheme=lossy)


def test_a_sudden_change_is_coded_after_b_frames_that_needed_no_residual():
    frames = pan(SMALL, 1) * 17
    spoilt = frames[0][0].copy()
    spoilt[8:14, 8:14] = 255
    frames[13] = spoilt, *frames[0][1:]
    coded = encode(frames, rate=Rate(step=6))
    assert [frame.time for frame in coded.summary.frames if frame.step] == [0, 13]
    assert coded.recon[13][0][9:13, 9:13].min() > 230


def test_threads_that_look_ahead_together_change_no_byte():
    clip = ClipFormat(128, 96)
    frames = turning(clip, 17)
    alone = encode(frames, clip, threads=1).data
    assert all(encode(frames, clip, threads=threads).data == alone for threads in (2, 3, 4))
