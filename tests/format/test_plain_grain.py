import io

import numpy as np
import pytest

import lvqcodec
from lvqcodec.coding.grain.synthesis import grainy_frame, grainy_picture
from lvqcodec.picture import CHROMA_FACTORS, ClipFormat, sample_type
from tests.format import plain_grain
from tests.format.plain_decoder import varint
from tests.format.plain_version_3 import KEY, chunks_of, string
from tests.format.test_golden import GOLDEN

GRAIN = 16


def random_grain(random, shape, shift):
    cells = -(-shape[0] // 16) * -(-shape[1] // 16)
    return random.bytes(1) + bytes([shift, 4]) + random.bytes(13 + (cells + 1) // 2)


@pytest.mark.parametrize("shape", [(1, 1), (33, 18, 2), (19, 40, 3), (5, 50, 4)], ids=str)
@pytest.mark.parametrize(("maximum", "shift"), [(1, 22), (255, 18), (1000, 16), (65535, 9)])
def test_any_parameters_give_a_picture_the_grain_of_the_docs(shape, maximum, shift):
    random = np.random.default_rng(maximum)
    samples = random.integers(0, maximum + 1, shape, sample_type(maximum))
    grain = random_grain(random, shape, shift)
    plain = plain_grain.add_to_picture(grain, samples, maximum)
    assert np.array_equal(grainy_picture(samples, grain, maximum, shape[:2]), plain)


@pytest.mark.parametrize("chroma", ["420", "422", "411", "mono", "444alpha"])
def test_any_parameters_give_a_frame_the_grain_of_the_docs(chroma):
    random, clip = np.random.default_rng(0), ClipFormat(35, 19, chroma, 10)
    frame = tuple(random.integers(0, 1024, shape, np.uint16) for shape in clip.shapes)
    grain = random_grain(random, clip.shapes[0], 16)
    plain = plain_grain.add_to_frame(grain, frame, 1023, CHROMA_FACTORS.get(chroma, (1, 1)))
    assert all(map(np.array_equal, grainy_frame(frame, grain, clip), plain))


def test_the_golden_picture_has_its_grain_in_the_header():
    data = (GOLDEN / "grain-picture.lvq").read_bytes()
    _, _, header = next(chunks_of(data))
    assert varint(header) == GRAIN
    plain = plain_grain.add_to_picture(string(header), lvqcodec.decode(data, grain=False), 255)
    assert np.array_equal(lvqcodec.decode(data), plain)


def test_the_golden_clip_has_its_grain_in_the_place_of_corrections():
    data = (GOLDEN / "grain-clip.lvq").read_bytes()
    (_, _, header), *chunks = chunks_of(data)
    assert varint(header) == GRAIN and not string(header)
    grains = []
    for _, kind, body in chunks:
        assert kind != KEY or varint(body) == len(grains)
        listed = io.BytesIO(fields := string(body))
        while listed.tell() < len(fields):
            if (grain := string(listed)) == b"\0":
                grain = bytes([(grains[-1][0] + 1) % 256]) + grains[-1][1:]
            grains.append(grain)
    videos = (lvqcodec.decode_video(data, grain=choice) for choice in (True, False))
    for grain, ours, smooth in zip(grains, *videos, strict=True):
        assert all(map(np.array_equal, ours, plain_grain.add_to_frame(grain, smooth, 255, (2, 2))))
