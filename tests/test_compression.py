"""What the codec is for: each size and squared error here is held within 2 %.

A change that moves one on purpose writes the new figure down, and says why in its commit.
"""

import numpy as np
import pytest
from PIL import Image

import lvqcodec

PICTURES = [
    ("default", {"step": 6}, 32933, 1.896),
    ("default", {"step": 40}, 5439, 21.3),
    ("default", {"step": 20, "options": {"tune": "visual"}}, 13884, 7.88),
    ("default", {"lossless": True}, 141013, 0.0),
    ("fast", {"step": 6}, 34837, 1.965),
    ("fast", {"step": 40}, 5640, 23.67),
    ("fast", {"step": 20, "options": {"tune": "visual"}}, 14558, 8.835),
    ("fast", {"lossless": True}, 146258, 0.0),
]


@pytest.mark.parametrize(("model", "settings", "size", "mean_square"), PICTURES)
def test_a_photograph_keeps_its_size_and_quality(testdata, model, settings, size, mean_square):
    with Image.open(testdata / "cat.png") as image:
        source = np.asarray(image)
    data = lvqcodec.encode(source, model=model, **settings)
    errors = lvqcodec.decode(data) - source.astype(float)
    assert (len(data), np.mean(errors**2)) == pytest.approx((size, mean_square), rel=0.02)
