import contextlib
import io

import numpy as np
import pytest

import lvqcodec
from lvqcodec import StreamError, UsageError, vq
from lvqcodec.entropy import Reader, Writer
from lvqcodec.schemes import scheme_revision
from lvqcodec.schemes.parts import external
from lvqcodec.vq.symbols import code_arrays


@pytest.fixture(autouse=True)
def no_schemes_left_behind(monkeypatch):
    monkeypatch.setattr(external, "_DEFINED", {})


def define(**changes):
    members = {
        "name": "pcm",
        "options": {"sign": ["1", "-1"]},
        "quantise": lambda self, plane, step: [np.rint(plane / step) * int(self.settings["sign"])],
        "reconstruct": lambda self, arrays, _, step: arrays[0] * step * int(self.settings["sign"]),
    }
    return type("Pcm", (vq.Scheme,), members | changes)


def entropy_bytes(values):
    counts = np.unique(values, return_counts=True)[1]
    return counts @ np.log2(values.size / counts) / 8


def test_a_uniform_quantiser_gives_its_levels_at_their_entropy(photo):
    define()
    grey = photo[..., 1]
    levels = np.rint((grey - 128.0) / 8)
    data = lvqcodec.encode(grey, scheme="pcm", step=8, options={"sign": -1})
    assert np.array_equal(lvqcodec.decode(data), (8 * levels + 128).clip(0, 255))
    assert len(data) < 1.02 * entropy_bytes(levels) + 50


def test_it_codes_the_residuals_of_a_clip(photo):
    define()
    frames = np.array([photo[:32, shift : shift + 32, 1] for shift in range(3)])
    lvqcodec.encode_video(frames, file := io.BytesIO(), scheme="pcm", step=2)
    video = lvqcodec.decode_video(file.getvalue())
    assert np.abs(np.array([frame[0] for frame in video]) - frames.astype(int)).mean() < 1.5


def test_a_stream_says_which_scheme_it_lacks_or_no_longer_fits(photo):
    define()
    data = lvqcodec.encode(photo[:8, :8], scheme="pcm")
    define(reconstruct=lambda self, arrays, shape, step: arrays[1])
    with pytest.raises(StreamError, match="another draft of pcm"):
        lvqcodec.decode(data)
    external._DEFINED.clear()
    with pytest.raises(StreamError, match=r"'pcm'.*LVQCODEC_SCHEMES"):
        lvqcodec.decode(data)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"name": "lvq"}, "cannot name"),
        ({"name": "My scheme"}, "cannot name"),
        ({"options": {"size": [1, 2]}}, "list of strings"),
        ({"options": {"scheme": ["a"]}}, "other than"),
        ({"quantise": vq.Scheme.quantise}, "lacks the method quantise"),
        ({"quantise": lambda self, plane, step: plane}, "must be a list"),
        ({"quantise": lambda self, plane, step: [plane + 0.3]}, "whole numbers"),
        ({"quantise": lambda self, plane, step: [np.zeros(10**6)]}, "may have"),
        ({"reconstruct": lambda self, arrays, shape, step: arrays[0][1:]}, "shape"),
        ({"reconstruct": lambda self, arrays, shape, step: np.full(shape, np.nan)}, "NaN"),
    ],
)
def test_a_mistake_in_a_scheme_is_named(changes, words, photo):
    with pytest.raises(UsageError, match=words):
        lvqcodec.encode(photo[:8, :8], scheme=define(**changes).name)


@pytest.mark.parametrize(("text", "words"), [(None, "cannot read"), ("1 +", "SyntaxError")])
def test_a_listed_file_that_does_not_run_is_named(text, words, tmp_path, monkeypatch):
    if text:
        (tmp_path / "bad.py").write_text(text)
    monkeypatch.setenv("LVQCODEC_SCHEMES", str(tmp_path / "bad.py"))
    with pytest.raises(UsageError, match=words):
        lvqcodec.encode(np.zeros((2, 2), np.uint8), scheme="mine")


def test_the_revision_follows_the_listed_files(tmp_path, monkeypatch):
    revisions = set()
    for draft in "12":
        (tmp_path / f"{draft}.py").write_text(draft)
        monkeypatch.setenv("LVQCODEC_SCHEMES", str(tmp_path / f"{draft}.py"))
        revisions.add(scheme_revision("mine"))
    assert len(revisions) == 2
    assert scheme_revision("lvq") == ""


def test_arrays_of_every_kind_come_back_near_their_entropy():
    rng = np.random.default_rng(0)
    words = rng.permutation(300)[rng.geometric(0.1, 20_000)]
    wide = np.rint(rng.laplace(0, 3000, (40, 50))).astype(np.int64)
    edges = [np.array(5), np.zeros((3, 0), int), np.array([-(2**31) + 1, 2**31 - 1])]
    for arrays, most_bytes in [
        ([words], 1.02 * entropy_bytes(words)),
        ([wide], 1.02 * wide.size * np.log2(2 * np.e * 3000) / 8),
        ([rng.integers(0, 256, 1000)], 1010),
        (edges, 35),
    ]:
        code_arrays(writer := Writer(), arrays, 10**5)
        back = code_arrays(Reader(data := writer.finish()), None, 10**5)
        assert all(np.array_equal(*pair) for pair in zip(arrays, back, strict=True))
        assert len(data) <= most_bytes


def test_any_bytes_give_few_enough_values_or_our_error():
    read = 0
    for seed in range(200):
        with contextlib.suppress(StreamError):
            arrays = code_arrays(Reader(np.random.default_rng(seed).bytes(200)), None, 5000)
            assert sum(array.size for array in arrays) <= 5000
            read += 1
    assert 0 < read < 200


def test_released_arrays_are_read_as_they_were_written():
    data = bytes.fromhex(
        "6b77a2b3f1b403c58e0a50e0a3269980004c962ea1511128b6218cd00000fdb65212df201cdd26a429470348"
        "cead3300005faba833545edae26dbf4000013d07e77168f02410ac5e4913041a81e4b020007786802b14b0bd"
        "9a0c3b4000018c34e24ffc202d1416ac793d0521379c583078936363ed1379c483fa5b136fac8432953cc443"
        "62e98e454113aaa9437d12b87ec06cb34debad130dec1b23cdb178a8a5bda3d648029f1685fa9fffd9000fc2"
    )
    table, cubes = [7, 7, 7, 90, 7, 7, 7, 7] * 50, [k**3 // 99 for k in range(-20, 20)]
    arrays = code_arrays(Reader(data), None, 1000)
    assert [array.tolist() for array in arrays] == [[[0, 3], [2, 1]], table, cubes, 5]
