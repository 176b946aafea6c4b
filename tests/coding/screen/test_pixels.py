import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lvqcodec.coding.screen.encoder import PixelEncoder
from lvqcodec.coding.screen.pixels import Known, PixelFormat
from lvqcodec.picture import sample_type
from tests.coding.screen.pages import decode_pixels, text


@given(
    st.tuples(st.integers(1, 40), st.integers(1, 40)),
    st.sampled_from([(), (2,), (3,)]),
    st.sampled_from([1, 5, 255, 1000, 65535]),
    st.sampled_from([0, 0.01, 0.3]),
    st.tuples(st.booleans(), st.booleans()),
)
def test_the_decoder_gives_what_the_encoder_says(size, channels, maximum, loss, features):
    chance = np.random.default_rng(size)
    palette = chance.integers(0, maximum + 1, (60, *channels)).astype(sample_type(maximum))
    samples = palette[chance.geometric(0.4, size).clip(0, 59)]
    holes, coded = (chance.random(size) < 0.6 if has else None for has in features)
    known = None if coded is None else Known(samples[::-1], coded)
    encoder = PixelEncoder(samples, maximum)
    result = encoder.encode((loss * maximum) ** 2, holes=holes, known=known)
    form = PixelFormat(samples.shape, maximum, holes is not None)
    decoded, found = decode_pixels(result.data, form, known)
    assert np.array_equal(decoded, result.samples)
    coded = np.ones(size, bool) if coded is None else coded
    assert np.array_equal(found, coded & (False if holes is None else holes))
    assert np.array_equal(decoded[~coded], samples[::-1][~coded])
    if not loss:
        assert np.array_equal(decoded[coded & ~found], samples[coded & ~found])


@given(st.binary(max_size=300), st.sampled_from([(9, 30), (30, 1, 3)]), st.booleans())
def test_any_bytes_give_a_picture(data, shape, has_holes):
    samples, _ = decode_pixels(data, PixelFormat(shape, 1000, has_holes))
    assert samples.shape == shape
    assert samples.max() <= 1000


def test_more_colours_than_the_palette_holds_are_exact():
    noise = np.random.default_rng(0).integers(0, 256, (260, 260, 3), np.uint8)
    data = PixelEncoder(noise, 255).encode().data
    assert len(data) < 1.05 * noise.size
    assert np.array_equal(decode_pixels(data, PixelFormat(noise.shape, 255))[0], noise)


def test_the_costs_of_the_pixels_add_up_to_the_file():
    result = PixelEncoder(text(), 255).encode()
    assert result.bits.sum() / 8 == pytest.approx(len(result.data), rel=0.03)


def test_pricing_a_candidate_leaves_the_model_as_it_was(photo):
    result = PixelEncoder(photo[:64], 255).encode(50)
    decoded, _ = decode_pixels(result.data, PixelFormat(photo[:64].shape, 255))
    assert np.array_equal(decoded, result.samples)


@pytest.mark.parametrize("rd_lambda", [0, 100])
def test_a_repeat_costs_little_and_decodes_alike(rd_lambda):
    once = PixelEncoder(text(), 255).encode(rd_lambda)
    twice = PixelEncoder(np.vstack([text()] * 2), 255).encode(rd_lambda)
    assert len(twice.data) < 1.25 * len(once.data)
    assert np.array_equal(*np.split(twice.samples, 2))


def test_shapes_in_the_known_picture_are_known():
    page = np.vstack([text()] * 2)
    lower = np.zeros(page.shape[:2], bool)
    lower[len(page) // 2 :] = True
    again = PixelEncoder(page, 255).encode(known=Known(page * ~lower[..., None], lower))
    assert len(again.data) < 0.25 * len(PixelEncoder(text(), 255).encode().data)
