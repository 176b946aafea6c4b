import numpy as np
import pytest
from PIL import Image

import lvqcodec
from lvqcodec.coding.planes import from_planes, to_planes
from lvqcodec.metric.ssimulacra2 import ssimulacra2
from lvqcodec.model.store import load_model
from lvqcodec.still import tiling
from lvqcodec.still.generations import was_coded_before
from tests.coding.screen import pages


@pytest.fixture(scope="module")
def cat(testdata):
    """Large enough for all the measure's scales."""
    with Image.open(testdata / "cat.png") as image:
        return np.asarray(image.crop((100, 30, 340, 260)))


def score(source, **options):
    data = lvqcodec.encode(source, model="fast", **options)
    return ssimulacra2(source, lvqcodec.decode(data), np.iinfo(source.dtype).max)


def with_alpha(samples):
    ramp = np.linspace(-100, 400, samples.shape[1]).clip(0, 255).astype(np.uint8)
    return np.dstack([samples, np.broadcast_to(ramp, samples.shape[:2])])


KINDS = {
    "colour": lambda cat: cat,
    "grey": lambda cat: cat[..., 1],
    "alpha": with_alpha,
    "deep": lambda cat: cat.astype(np.uint16) * 257,
    "dark": lambda cat: cat // 4,
}


@pytest.mark.parametrize("quality", [30, 70, 90])
@pytest.mark.parametrize("kind", KINDS)
def test_the_score_is_reached_and_hardly_passed(cat, kind, quality):
    assert quality <= score(KINDS[kind](cat), quality=quality) < quality + 2


def test_lossy_alpha_counts_towards_the_score(cat):
    assert 80 <= score(with_alpha(cat), quality=80, lossy_alpha=True) < 82


def test_hidden_colour_that_is_kept_has_the_quality_too(cat):
    hidden = np.dstack([cat, np.zeros_like(cat[..., 0])])
    data = lvqcodec.encode(hidden, quality=80, keep_hidden=True, model="fast")
    assert ssimulacra2(cat, lvqcodec.decode(data)[..., :3], 255) >= 80


def test_tiles_reach_it_together(cat, monkeypatch):
    monkeypatch.setattr(tiling, "TILE_SIDE", 128)
    assert 70 <= score(cat, quality=70) < 72.5


def test_a_narrow_range_is_judged_as_if_stretched(cat):
    source = cat[..., 1].astype(np.uint16) * 4
    with pytest.warns(lvqcodec.LvqWarning, match="judged on that range"):
        decoded = lvqcodec.decode(lvqcodec.encode(source, quality=75, model="fast"))
    low, span = source.min(), int(np.ptp(source))
    shown = decoded.clip(low, low + span) - low
    assert ssimulacra2(source - low, shown, span) == pytest.approx(75.5, abs=1)


@pytest.mark.parametrize("shape", [(1, 1), (3, 200, 3), (17, 16, 3), (40, 7, 4)])
def test_tiny_pictures_reach_it(shape):
    noise = np.random.default_rng(0).integers(0, 256, shape, np.uint8)
    assert score(noise, quality=70) >= 70


def test_a_plain_background_stays_exact(cat):
    radii = np.hypot(*(np.indices(cat.shape[:2]) - 115))
    cut_out = np.where(radii[..., None] < 70, cat, np.uint8(255))
    decoded = lvqcodec.decode(lvqcodec.encode(cut_out, model="fast"))
    assert (decoded[radii > 86] == 255).all() and ssimulacra2(cut_out, decoded, 255) >= 75


def test_the_visual_tuning_needs_fewer_bytes_for_a_score(cat):
    visual, plain = (
        len(lvqcodec.encode(cat, quality=80, model="fast", options={"tune": tune}))
        for tune in ("visual", "psnr")
    )
    has_step_maps = "step_maps" in load_model("lvq", "fast").settings
    assert visual < (0.88 if has_step_maps else 0.96) * plain


def test_a_page_of_text_reaches_it():
    assert score(pages.text(), quality=80) >= 80


def test_the_ends_of_the_scale(photo):
    assert score(photo, quality=100) == 100
    assert 0 <= score(photo, quality=0) < score(photo, quality=30)


def test_the_default_is_quality_75_tuned_for_the_eye(photo):
    data = lvqcodec.encode(photo, model="fast")
    assert data == lvqcodec.encode(photo, model="fast", quality=75, options={"tune": "visual"})
    assert data != lvqcodec.encode(photo, model="fast", options={"tune": "psnr"})


def test_another_scheme_keeps_its_default_step(photo):
    small = photo[:32, :32]
    assert lvqcodec.encode(small, scheme="zerotree") == lvqcodec.encode(
        small, scheme="zerotree", step=12
    )


@pytest.mark.parametrize("quality", [-1, 100.5, float("nan"), "high"])
def test_a_quality_off_the_scale_is_refused(photo, quality):
    with pytest.raises(lvqcodec.UsageError, match="from 0 to 100"):
        lvqcodec.encode(photo, quality=quality)


def test_the_visual_axes_are_inverse():
    rgb = np.random.default_rng(0).integers(1 << 16, size=(40, 40, 3), dtype=np.uint16)
    assert np.array_equal(from_planes(to_planes(rgb, 65535, False, True), 65535, False, True), rgb)


@pytest.mark.parametrize("kind", ["colour", "grey", "deep"])
def test_a_decoded_picture_is_told_from_an_original(cat, kind):
    source = KINDS[kind](cat)
    maximum = np.iinfo(source.dtype).max
    assert not was_coded_before(source, maximum)
    assert was_coded_before(lvqcodec.decode(lvqcodec.encode(source)), maximum)


def test_eleven_generations_keep_a_score_of_45_and_do_not_grow(cat):
    picture, sizes = cat, []
    for _ in range(11):
        sizes.append(len(data := lvqcodec.encode(picture, quality=75)))
        picture = lvqcodec.decode(data)
    assert ssimulacra2(cat, picture, 255) >= 45
    assert max(sizes) < 1.15 * sizes[0]
