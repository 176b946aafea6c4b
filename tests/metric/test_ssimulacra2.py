import io

import numpy as np
import pytest
from PIL import Image
from scipy.ndimage import convolve

from lvqcodec.metric import ssimulacra2 as module
from lvqcodec.metric.sensitivity import error_weights
from lvqcodec.metric.ssimulacra2 import loss_at, score_of, ssimulacra2


def saved(samples, format="png", **options):
    Image.fromarray(samples).save(file := io.BytesIO(), format, **options)
    return file


def degraded(samples, quality=50):
    return np.asarray(Image.open(saved(samples, "jpeg", quality=quality)))


def blurred_and_posterised(samples):
    wide = samples.astype(int)
    sums = wide + np.roll(wide, 1, 0) + np.roll(wide, 1, 1) + np.roll(wide, -1, 1)
    return (sums // 4 & 0xF8 | 4).astype(np.uint8)


def plain_score(source, decoded):
    """The definition, on whole planes and in double precision."""
    taps = [0.00941436781, 0.0360111147, 0.109335373, 0.212928592, 0.264621105]
    window = np.outer(*[taps + taps[-2::-1]] * 2)[None]
    lights = [module._linear_light(np.moveaxis(x, 2, 0) / 255) for x in (source, decoded)]
    norms = []
    for scale in range(6):
        if min(lights[0].shape[1:]) < 8:
            break
        lights = [module.halved(light) if scale else light for light in lights]
        a, b = (module.xyb(np.ascontiguousarray(light)).astype(float) for light in lights)
        ma, mb, aa, bb, ab = (
            convolve(x, window, mode="constant") for x in (a, b, a * a, b * b, a * b)
        )
        structure = (2 * (ab - ma * mb) + 0.0009) / (aa - ma**2 + bb - mb**2 + 0.0009)
        edges = (1 + abs(b - mb)) / (1 + abs(a - ma)) - 1
        maps = np.maximum([1 - (1 - (ma - mb) ** 2) * structure, edges, -edges], 0)
        norms.append([*maps.mean((2, 3)), *(maps**4).mean((2, 3)) ** 0.25])
    terms = np.transpose(norms, (2, 0, 1)).ravel()
    return score_of(terms @ module.WEIGHTS.ravel()[: terms.size])


@pytest.mark.parametrize("shape", [(259, 301), (77, 131), (113, 112), (40, 33), (8, 9)])
def test_the_score_is_that_of_the_definition(testdata, monkeypatch, shape):
    monkeypatch.setattr(module, "_BAND_PIXELS", 1 << 12)
    source = np.asarray(Image.open(testdata / "cat.png"))[: shape[0], : shape[1]]
    other = degraded(source)
    assert ssimulacra2(source, other, 255) == pytest.approx(plain_score(source, other), abs=0.01)


@pytest.mark.parametrize(
    ("shape", "expected"), [((64, 64), 68.0), ((144, 176), 60.55), ((256, 384), 64.44)]
)
def test_the_score_is_that_of_cloudinarys_program(shared, shape, expected):
    picture = np.asarray(Image.open(shared / "data" / "kodak" / "kodim23.png").convert("RGB"))
    source = picture[180:, 140:][: shape[0], : shape[1]]
    other = blurred_and_posterised(source)
    assert ssimulacra2(source, other, 255) == pytest.approx(expected, abs=0.1)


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


def test_a_picture_too_large_to_keep_halved_has_the_same_score(photo, monkeypatch):
    source = photo[:-1, :-3]
    kept = ssimulacra2(source, degraded(source), 255)
    monkeypatch.setattr(module, "_MOST_KEPT", 500)
    assert ssimulacra2(source, degraded(source), 255) == kept
