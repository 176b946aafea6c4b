"""Edited and recorded video should cost little more than the plain scene under it."""

import numpy as np
import pytest

from lvqcodec.coding.rate import Rate
from lvqcodec.entropy import Ledger
from lvqcodec.picture import ClipFormat
from lvqcodec.schemes import open_scheme
from tests.video.events import lit, page, scene, screen, scrolling
from tests.video.helpers import decode, decoded, encode, psnr, same

CLIP = ClipFormat(96, 64)
PLAIN, OTHER = scene(CLIP, 17), scene(CLIP, 8, seed=1)
LVQ = open_scheme("lvq", model="fast")

both_modes = pytest.mark.parametrize("low_delay", [False, True], ids=["b-frames", "low-delay"])


def coded(frames, clip=CLIP, rate=None, effort=3, **options):
    result = encode(frames, clip, rate or Rate(step=8), LVQ, effort=effort, **options)
    assert same(decode(result.data, LVQ), result.recon)
    return result


def bits(result, times):
    return sum(f.motion_bits + f.residual_bits for f in result.summary.frames if f.time in times)


@both_modes
@pytest.mark.parametrize(
    "light",
    [
        lambda t: (1 + 0.1 * np.sin(2.1 * t), 0),
        lambda t: (1.3, 30) if t % 4 == 0 < t < 16 else (1, 0),
        lambda t: (1 - t / 18, t),
    ],
    ids=["flicker", "flashes", "fade"],
)
def test_a_change_of_light_is_no_cut_and_costs_little(light, low_delay):
    frames = [lit(frame, *light(time)) for time, frame in enumerate(PLAIN)]
    plain, changed = coded(PLAIN, low_delay=low_delay), coded(frames, low_delay=low_delay)
    assert changed.kinds.count("I") == 1
    assert len(changed.data) < 1.3 * len(plain.data)
    assert psnr(frames, changed.recon) > psnr(PLAIN, plain.recon) - 2.5


@both_modes
def test_a_flash_is_never_a_reference(low_delay):
    frames = [lit(frame, 1.5, 40) if time in (4, 8) else frame for time, frame in enumerate(PLAIN)]
    used = {
        frame.time + patch.distance
        for frame in decoded(coded(frames, low_delay=low_delay).data, LVQ, ledger=Ledger())
        for patch in (frame.motion.patches() if frame.motion else ())
    }
    assert 0 in used and not used & {4, 8}


def test_a_flash_that_hides_everything_is_no_cut():
    frames = [lit(frame, 0.1, 240) if time == 8 else frame for time, frame in enumerate(PLAIN)]
    assert coded(frames).kinds.count("I") == 1


def test_a_fade_from_black_is_predicted_from_its_bright_end():
    result = coded([lit(frame, time / 16) for time, frame in enumerate(PLAIN)])
    assert result.kinds == "I" + "B" * 15 + "I"
    assert len(result.data) < len(coded(PLAIN).data)


@both_modes
def test_a_cut_back_takes_up_the_earlier_scene(low_delay):
    result = coded(PLAIN[:4] + OTHER[:4] + PLAIN[4:8] + OTHER[4:], low_delay=low_delay)
    assert [time for time, kind in enumerate(result.kinds) if kind == "I"] == [0, 4]
    assert bits(result, [8, 12]) < 0.35 * bits(result, [0, 4])


def test_a_cut_long_after_a_key_frame_is_a_place_to_seek_to():
    data, ledgers = coded(PLAIN[:6] + OTHER, keyint=12).data, (Ledger(), Ledger())
    frames = list(decoded(data, LVQ, ledger=ledgers[0]))
    decode(data, LVQ, seek=7, ledger=ledgers[1])
    assert ledgers[0].total - ledgers[1].total > 0.99 * frames[0].residual_bits


@both_modes
def test_repeats_are_free_and_exact(low_delay):
    result = coded([PLAIN[time // 3] for time in range(36)], low_delay=low_delay)
    assert all(same([result.recon[t]], [result.recon[t // 3 * 3]]) for t in range(36))
    assert bits(result, [time for time in range(36) if time % 3]) == 0


def test_a_still_scene_is_refined_once_there_are_bits_for_it():
    result = coded(PLAIN[:1] * 30, rate=Rate(kbps=30), low_delay=True, buffer=0.1)
    assert psnr(PLAIN[:1], result.recon[-1:]) > psnr(PLAIN[:1], result.recon[:1]) + 4


def test_a_shaking_camera_gets_a_global_motion():
    frames = decoded(coded(scene(CLIP, 9, shake=0.7), effort=5).data, LVQ, ledger=Ledger())
    assert sum(any(f.motion.tools.global_motion[2:]) for f in frames if f.motion) >= 4


@both_modes
@pytest.mark.parametrize("rate", [Rate(step=14), Rate(lossless=True)], ids=["lossy", "lossless"])
def test_scrolling_text_is_copied_exactly_and_only_its_new_lines_are_coded(rate, low_delay):
    frames = scrolling(CLIP, 6)
    result = coded(frames, rate=rate, low_delay=low_delay)
    assert result.kinds == "IPPPPP"
    assert same(result.recon, frames) if rate.lossless else psnr(frames, result.recon) > 35
    assert bits(result, range(1, 6)) < 1.5 * bits(result, [0]) < 1.5 * 1.5 * 96 * 64


def test_a_film_in_a_window_gets_a_residual_and_the_text_around_it_stays_sharp():
    text, frames = page(64, 96), []
    for film in PLAIN[:5]:
        text[16:56, 48:] = film[0][:40, :48]
        frames.append(screen(CLIP, text))
    result = coded(frames)
    assert "B" in result.kinds and result.summary.frames[0].step
    assert np.array_equal(result.recon[0][0][:, :32], text[:, :32])
    assert psnr(frames, result.recon) > 38
