from itertools import repeat

import numpy as np
import pytest

from lvqcodec.picture import ClipFormat
from lvqcodec.schemes.parts.base import UNIT
from lvqcodec.video.gop.lookahead import plan
from lvqcodec.video.options import ClipOptions
from tests.video.helpers import encode, pan, psnr

CLIP = ClipFormat(64, 48, "mono")


def planned(frames, effort=1, **options):
    return list(plan(frames, CLIP, ClipOptions(effort=effort, **options), lambda: 12 * UNIT, None))


@pytest.mark.parametrize("low_delay", [False, True])
def test_a_scene_cut_gets_an_i_frame(low_delay):
    coded = encode(pan(CLIP, 7, noise=2) + pan(CLIP, 6, seed=1), CLIP, low_delay=low_delay)
    assert [time for time, kind in enumerate(coded.kinds) if kind == "I"] == [0, 7]


def test_a_fade_and_a_flat_clip_have_no_cuts():
    (picture,) = pan(CLIP, 1)[0]
    fade = [((picture * share).astype(np.uint8),) for share in np.linspace(1, 0.2, 12)]
    flat = [(np.full((48, 64), level, np.uint8),) for level in range(12)]
    assert [sum(gop.key for gop in planned(frames)) for frames in (fade, flat)] == [1, 1]


@pytest.mark.parametrize("keyint", [1, 5])
def test_keyint_bounds_the_distance_between_key_frames(keyint):
    gops = planned(pan(CLIP, 12), keyint=keyint)
    assert [gop.time for gop in gops if gop.key] == list(range(0, 12, keyint))


def test_fast_motion_gets_shorter_groups_and_a_coarser_key_frame():
    calm, fast = (planned(pan(CLIP, 33, speed)) for speed in ((0, 0), (2, 6)))
    assert len(calm[1].plans) == 32 > len(fast[1].plans)
    assert calm[0].plans[0].scale < 0.7 * fast[0].plans[0].scale


def test_a_key_frames_target_has_less_noise_than_its_source():
    clean, noisy = pan(CLIP, 9), pan(CLIP, 9, noise=2)
    plan = planned(noisy, effort=5)[0].plans[0]
    assert psnr(clean[:1], [plan.target]) > psnr(clean[:1], noisy[:1]) + 1.5


def test_the_planner_reads_only_so_far_ahead():
    endless = repeat(pan(CLIP, 1)[0], 1000)
    next(plan(endless, CLIP, ClipOptions(effort=1), lambda: 12 * UNIT, None))
    assert len(list(endless)) > 900
