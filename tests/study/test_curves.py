import bjontegaard
import numpy as np
import pytest

from lvqcodec.study.curves import bd_rate, comparisons, overlap
from lvqcodec.study.rows import COLUMNS

CURVE = [(0.25, 30), (0.5, 33), (1, 37), (2, 40)]


@pytest.mark.parametrize("seed", range(5))
def test_bd_rate_agrees_with_the_bjontegaard_package(seed):
    random = np.random.default_rng(seed)
    anchor, tested = (random.uniform((0.1, 1), (0.5, 4), (n, 2)).cumsum(0) + 25 for n in (6, 4))
    expected = bjontegaard.bd_rate(
        *anchor.T, *tested.T, method="pchip", require_matching_points=False, min_overlap=0
    )
    assert bd_rate(anchor.tolist(), tested[::-1].tolist()) == pytest.approx(expected)


def test_points_that_a_smaller_file_beats_are_left_out():
    halved = [(rate / 2, quality) for rate, quality in CURVE]
    assert bd_rate(CURVE, [*halved, (0.6, 35), (1, 40)]) == pytest.approx(-50)


def test_curves_that_do_not_meet_have_no_bd_rate():
    assert bd_rate(CURVE, [(3, 41), (4, 45)]) is None
    assert bd_rate(CURVE, CURVE[:1]) is None


def test_means_are_over_the_same_files_at_every_point():
    cells = ["a x 1 30", "a x 2 32", "b x 1 40", "c x 1 90", "a y 1 20", "b y 1 22"]
    rows = [
        dict.fromkeys(COLUMNS) | {"file": file, "codec": codec, "rate": rate, "psnr": int(psnr)}
        for file, codec, rate, psnr in map(str.split, cells)
    ]
    (comparison,) = comparisons(rows)
    assert [(mean["rate"], mean["psnr"]) for mean in comparison.means("x")] == [("1", 35)]


def test_the_overlap_is_the_share_of_the_qualities_that_both_curves_reach():
    assert overlap([(1, 30), (2, 40)], [(1, 39), (2, 50)]) == pytest.approx((39, 40, 0.05))
