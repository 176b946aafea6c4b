import numpy as np
import pytest
from skimage.metrics import peak_signal_noise_ratio as psnr

from lvqcodec import decode, encode
from lvqcodec.errors import StreamError
from lvqcodec.still import tiling
from lvqcodec.still.tile_encoder import TileEncoder
from lvqcodec.still.tiling import Tiling


@pytest.fixture
def small_tiles(monkeypatch):
    monkeypatch.setattr(tiling, "TILE_SIDE", 64)


@pytest.mark.parametrize(
    ("shape", "side"),
    [((4000, 6000), 896), ((1, 1 << 20), 896), ((1 << 20, 3), 896), ((1537, 1536), 1536)],
)
def test_planned_tiles_are_few_small_and_storable(shape, side):
    plan = Tiling.plan(shape)
    areas = [(y.stop - y.start) * (x.stop - x.start) for y, x in plan.boxes()]
    assert max(areas) < 1.1 * side**2
    assert len(areas) <= 1 + 1.5 * np.prod(np.maximum(shape, tiling._LEAST_SIDE)) / side**2
    assert Tiling.from_bytes(plan.to_bytes(), shape) == plan


@pytest.mark.parametrize("shape", [(2688, 2689), (9000, 9000), (7, 1 << 20), (1 << 20, 33)])
def test_the_larger_tiles_of_screen_content_are_within_the_limit(shape):
    plan = Tiling.plan(shape, is_screen=True)
    assert plan.count < Tiling.plan(shape).count
    assert Tiling.from_bytes(plan.to_bytes(), shape) == plan


@pytest.mark.parametrize("data", [b"\0\1\0", b"\1\1\x20", b"\1\1", b""])
def test_impossible_tilings_are_refused(data):
    with pytest.raises(StreamError):
        Tiling.from_bytes(data, (20_000, 20_000))


def test_joining_undoes_cutting_even_if_the_last_tile_lies_within_the_overlap(photo):
    plan, samples = Tiling((99, 130), (32, 64), 8), photo[:99, :130]
    assert np.array_equal(plan.join(samples[box] for box in plan.boxes()), samples)


def test_a_difference_between_tiles_becomes_a_ramp():
    tiles = np.zeros((1, 40), np.uint8), np.full((1, 32), 9, np.uint8)
    (row,) = Tiling((1, 64), (32, 32), 8).join(iter(tiles))
    assert list(row[31:41]) == list(range(10))


def test_tiles_meet_every_rate_with_the_same_bytes_on_any_threads(photo, small_tiles):
    grey = photo[:, :128, 1]
    data = encode(grey, bytes=2500, threads=1)
    assert 2475 <= len(data) <= 2500
    assert encode(grey, bytes=2500, threads=3) == data
    assert np.array_equal(decode(data, threads=1), decode(data, threads=3))
    assert decode(data, reduce=6).shape == (2, 2)
    assert psnr(grey, decode(encode(grey, psnr=36, threads=1))) >= 36
    with_alpha = np.dstack([photo, photo[..., 0] & 128])[:64, :100]
    assert np.array_equal(decode(encode(with_alpha, lossless=True)), with_alpha)


def test_a_tiled_picture_is_coded_less_than_twice_over_on_average(photo, monkeypatch):
    monkeypatch.setattr(tiling, "TILE_SIDE", 128)
    large, coded, real = np.tile(photo[..., 1], (4, 3)), [], TileEncoder.encode

    def counting(self, tile, *settings):
        coded.append(tile.samples.size)
        return real(self, tile, *settings)

    monkeypatch.setattr(TileEncoder, "encode", counting)
    for size in (sizes := (20_000, 30_000, 45_000)):
        assert 0.99 * size <= len(encode(large, bytes=size, threads=1)) <= size
    assert sum(coded) / len(sizes) < 2 * 1.13 * large.size  # overlaps add 13 % to tiles this small
