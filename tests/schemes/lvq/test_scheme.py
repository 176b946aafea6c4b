import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lvqcodec.coding.planes import to_planes
from lvqcodec.entropy import Ledger, Reader, Writer
from lvqcodec.media import read_picture
from lvqcodec.model.file import Model
from lvqcodec.model.store import load_model
from lvqcodec.picture import ClipFormat
from lvqcodec.presets import PRESETS
from lvqcodec.schemes import open_scheme
from lvqcodec.schemes.lvq.codebook import RD_LAMBDA
from lvqcodec.schemes.lvq.scheme import LvqScheme
from lvqcodec.schemes.parts.base import LOSSLESS, UNIT, Job, Prediction

MODELS = "default", "fast"
formats = st.builds(
    ClipFormat,
    st.integers(1, 40),
    st.integers(1, 40),
    st.sampled_from(["420", "422", "411", "444", "mono"]),
)


def through(planes, step, model="default", ledger=None, **choices):
    """Return the bytes and the decoded planes, having checked that both sides agree on them."""
    scheme, writer = open_scheme("lvq", model=model), Writer(ledger)
    job = Job([plane.shape for plane in planes], step, **choices)
    expected = scheme.code(writer, job, planes)
    data = writer.finish()
    decoded = scheme.code(Reader(data), job, None)
    assert all(np.array_equal(a, b) for a, b in zip(decoded, expected, strict=True))
    return data, decoded


def noise(clip, peak, seed=0):
    rng = np.random.default_rng(seed)
    return [rng.integers(-peak, peak + 1, shape, np.int32) for shape in clip.shapes]


def mean_square(a, b):
    return np.mean(np.concatenate([(x - y).ravel() ** 2.0 for x, y in zip(a, b, strict=True)]))


@pytest.mark.parametrize("model", MODELS)
@given(clip=formats, bits=st.integers(0, 16))
def test_lossless_is_exact_at_any_size_and_depth(model, clip, bits):
    planes = noise(clip, 1 << bits)
    assert mean_square(through(planes, LOSSLESS, model)[1], planes) == 0


@pytest.mark.parametrize("model", MODELS)
@given(clip=formats, octaves=st.integers(-8, 8), predicted=st.booleans())
@settings(max_examples=40)
def test_the_error_stays_within_the_step_at_any_size(model, clip, octaves, predicted):
    planes, step = noise(clip, 127 * UNIT), int(UNIT * 2.0**octaves)
    prediction = Prediction(noise(clip, 99 * UNIT, 1), noise(clip, 9 * UNIT, 2), 3)
    _, decoded = through(planes, step, model, prediction=prediction if predicted else None)
    assert mean_square(decoded, planes) < step**2


def test_at_a_fine_step_the_error_is_below_that_of_any_scalar_quantiser():
    planes = noise(ClipFormat(128, 128, "mono"), 100 * UNIT)
    assert mean_square(through(planes, 2 * UNIT)[1], planes) / (2 * UNIT) ** 2 < 1 / 12


def test_most_bits_of_a_photograph_go_through_dense_lattices(photo):
    ledger = Ledger()
    data, _ = through(to_planes(photo, 255), 8 * UNIT, ledger=ledger)
    assert ledger.total / 8 == pytest.approx(len(data), abs=2)
    assert ledger.facets["lattice"]["Z^n"] < 0.2 * ledger.total
    assert ledger.facets["lattice"]["trellis"] > 0.7 * ledger.total


def test_a_model_without_a_trellis_uses_every_dense_lattice(photo):
    ledger, planes = Ledger(), to_planes(photo, 255)
    data, _ = through(planes, 8 * UNIT, model="default-1", ledger=ledger)
    assert ledger.total / 8 == pytest.approx(len(data), abs=2)
    assert all(ledger.facets["lattice"][name] > 0 for name in ("D4", "E8", "BW16"))


@pytest.mark.parametrize("value", [-128, 0, 127])
def test_a_flat_picture_takes_a_few_bytes_and_stays_flat(value):
    planes = [np.full((300, 400), value * UNIT, np.int32)]
    data, (decoded,) = through(planes, 4 * UNIT)
    assert len(data) < 50
    assert abs(decoded - planes[0]).max() < UNIT / 2


@pytest.mark.parametrize("step", [LOSSLESS, UNIT])
@pytest.mark.parametrize("shape", [(64, 48), (37, 1), (3, 3)])
@pytest.mark.parametrize("reduce", [1, 2, 5])
def test_a_reduced_picture_keeps_the_scale_of_the_samples(step, shape, reduce):
    planes = [np.full(shape, 90 * (step or 1), np.int32)]
    data, _ = through(planes, step)
    (small,) = open_scheme("lvq").code(Reader(data), Job([shape], step, reduce=reduce), None)
    assert small.shape == tuple(-(-side >> reduce) for side in shape)
    assert abs(small / (step or 1) - 90).max() < 1


def test_reducing_does_not_read_the_finer_levels(photo):
    planes = to_planes(photo, 255)
    data, _ = through(planes, 2 * UNIT)
    job, ledger = Job([plane.shape for plane in planes], 2 * UNIT, reduce=2), Ledger()
    open_scheme("lvq").code(Reader(data, ledger), job, None)
    assert ledger.total < 8 * len(data) / 3


def test_more_effort_gives_a_cheaper_coding(photo):
    def price(effort):
        total, step = 0, 16 * UNIT
        for part in np.split(photo, 4):
            planes = to_planes(part, 255)
            data, decoded = through(planes, step, preset=PRESETS[effort])
            total += mean_square(decoded, planes) * part.size / step**2 + RD_LAMBDA * 8 * len(data)
        return total

    assert price(9) < price(5) < price(1)


@pytest.mark.parametrize("effort", [7, 9])
def test_a_picture_tuned_for_the_eye_can_be_tried_in_each_orientation(photo, effort):
    planes, scheme = to_planes(photo[:40, :56], 255), open_scheme("lvq", {"tune": "visual"})
    job, writer = (
        Job([plane.shape for plane in planes], 12 * UNIT, preset=PRESETS[effort]),
        Writer(),
    )
    expected = scheme.code(writer, job, planes)
    assert np.array_equal(scheme.code(Reader(writer.finish()), job, None), expected)


def test_the_refiners_lessen_the_error(testdata):
    whole = read_picture(testdata / "cat.png").samples  # on a crop, chance outweighs their gain
    planes, arrays = to_planes(whole, 255), load_model("lvq", "default").arrays
    job = Job([plane.shape for plane in planes], 12 * UNIT, preset=PRESETS[1])
    without = {name: array for name, array in arrays.items() if "refiner" not in name}
    refined, plain = (
        mean_square(LvqScheme({}, Model("lvq", each)).code(Writer(), job, planes), planes)
        for each in (arrays, without)
    )
    assert refined < 0.997 * plain


@given(clip=formats, octaves=st.integers(-10, 12))
@settings(max_examples=30)
def test_both_sides_agree_on_steps_that_vary(clip, octaves):
    planes, scheme = noise(clip, 127 * UNIT), open_scheme("lvq", {"tune": "visual"})
    job, writer = Job([plane.shape for plane in planes], int(UNIT * 2.0**octaves)), Writer()
    expected = scheme.code(writer, job, planes)
    assert mean_square(scheme.code(Reader(writer.finish()), job, None), expected) == 0


def test_visual_tuning_moves_error_from_calm_regions_to_busy_ones():
    plane = np.random.default_rng(0).normal(0, np.repeat([4, 40], 64) * UNIT, (128, 128))
    job, planes = Job([plane.shape], 5 * UNIT), [plane.astype(np.int32)]

    def busy_over_calm(tune):
        errors = (open_scheme("lvq", {"tune": tune}).code(Writer(), job, planes)[0] - plane) ** 2
        return errors[:, 64:].mean() / errors[:, :64].mean()

    assert busy_over_calm("psnr") < 1.2 and busy_over_calm("visual") > 1.6


def test_the_finest_step_reaches_the_low_band_of_a_bright_picture():
    planes = [np.full((400, 400), 900_000, np.int32)]
    assert abs(through(planes, 4, "fast")[1][0] - planes[0]).max() < 64
