import numpy as np
import pytest

from lvqcodec.coding.screen.encoder import PixelEncoder
from lvqcodec.coding.screen.pixels import Known, PixelFormat
from tests.coding.screen.pages import decode_pixels, text
from tests.format import plain_screen

PAGE = np.pad(text(2, 4), [(3, 0), (0, 25), (0, 0)], "edge")
HOLES = np.zeros(PAGE.shape[:2], bool)
HOLES[14:30, 22:52] = True
NOISE = np.random.default_rng(0).integers(0, 1 << 16, (6, 9, 3), np.uint16)

CASES = {
    "text": (PAGE, 255, 0, {}),
    "lossy, with holes": (PAGE, 255, 200, {"holes": HOLES}),
    "two levels": (PAGE[..., 1] // 128, 1, 0, {}),
    "over a known picture": (PAGE[..., :2], 255, 0, {"known": Known(PAGE[::-1, :, :2], HOLES)}),
    "16 bits": (NOISE, 65535, 0, {}),
    "a column": (NOISE.reshape(-1, 1) % 1001, 1000, 0, {}),
}


@pytest.mark.parametrize("case", CASES)
def test_a_decoder_written_from_the_docs_gives_the_same_samples(case):
    samples, maximum, rd_lambda, options = CASES[case]
    coded = PixelEncoder(samples, maximum).encode(rd_lambda, **options)
    known = options.get("known", ())
    plain, holes = plain_screen.decode(
        coded.data, samples.shape, maximum, "holes" in options, *known
    )
    assert np.array_equal(plain, coded.samples)
    assert np.array_equal(holes, options.get("holes", np.zeros_like(holes)))


@pytest.mark.parametrize("maximum", [5, 255, 65535])
def test_it_also_agrees_on_bytes_that_no_encoder_wrote(maximum):
    data, form = np.random.default_rng(maximum).bytes(300), PixelFormat((8, 12, 3), maximum, True)
    plain = plain_screen.decode(data, form.shape, maximum, True)
    assert all(map(np.array_equal, plain, decode_pixels(data, form)))
