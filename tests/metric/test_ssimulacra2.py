import io

import numpy as np
import pytest
from PIL import Image

from lvqcodec.metric import ssimulacra2 as module
from lvqcodec.metric.sensitivity import error_weights
from lvqcodec.metric.ssimulacra2 import loss_at, score_of, ssimulacra2


def saved(samples, format="png", **options):
    Image.fromarray(samples).save(file := io.BytesIO(), format, **options)
    return file


def degraded(samples, quality=50):
    return np.asarray(Image.open(saved(samples, "jpeg", quality=quality)))


@pytest.mark.parametrize(
    ("window", "quality"),
    [
        (np.s_[:259, :301], 20),
        (np.s_[:77, :131], 95),
        (np.s_[:40, :33, 1], 60),
        (np.s_[:8, :9], 60),
    ],
)
def test_the_score_agrees_with_the_package(testdata, monkeypatch, window, quality):
    package = pytest.importorskip("ssimulacra2")
    monkeypatch.setattr(module, "_BAND_PIXELS", 1 << 12)
    source = np.asarray(Image.open(testdata / "cat.png"))[window]
    other = degraded(source, quality)
    expected = package.compute_ssimulacra2(saved(source), saved(other))
    assert ssimulacra2(source, other, 255) == pytest.approx(expected, abs=0.01)


def test_the_source_itself_scores_100(photo):
    assert ssimulacra2(photo, photo, 255) == 100


def test_depth_and_opaque_alpha_make_no_difference(photo):
    pair = photo, degraded(photo)
    deep = (np.dstack([x, np.full(x.shape[:2], 255)]).astype(np.uint16) * 257 for x in pair)
    assert ssimulacra2(*deep, 65535) == pytest.approx(ssimulacra2(*pair, 255), abs=0.01)


def test_alpha_is_seen_on_a_dark_and_a_light_background(photo):
    alpha = np.zeros((*photo.shape[:2], 1), np.uint8)
    alpha[:, :80] = 255
    pair = photo, degraded(photo)
    flat = [
        [np.where(alpha, x // 5 * 2, grey).astype(np.uint8) for x in pair] for grey in (20, 180)
    ]
    clear = [np.dstack([x // 5 * 2, alpha // 255 * 200]) for x in pair]
    expected = min(ssimulacra2(*each, 200) for each in flat)
    assert ssimulacra2(*clear, 200) == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("score", [-40, 0, 30, 75, 99.5, 100])
def test_loss_and_score_are_inverse(score):
    assert score_of(loss_at(score)) == pytest.approx(score)


def test_an_error_weighs_more_where_the_picture_is_calm():
    rng = np.random.default_rng(0)
    brightness, error = rng.normal(0, [[[0.1]], [[0.005]]], (2, 64, 128)).astype(np.float32)
    brightness[:, :64] = 0
    weights = error_weights(brightness, error, 4)
    assert weights[:, :3].mean() > 2 * weights[:, 5:].mean()


def test_the_weights_of_a_transposed_picture_are_the_transposed_weights():
    rng = np.random.default_rng(0)
    brightness, error = rng.normal(0, [[[0.1]], [[0.005]]], (2, 32, 48)).astype(np.float32)
    expected = error_weights(brightness, error, 4).T
    assert error_weights(brightness.T, error.T, 4) == pytest.approx(expected, rel=1e-3)
