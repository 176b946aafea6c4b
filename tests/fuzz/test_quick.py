"""The first cases of the fuzzer; `make fuzz` runs on from here."""

import contextlib
import random

import pytest

from lvqcodec.errors import LvqError
from tests.fuzz import mutate, seeds
from tests.fuzz.targets import TARGETS, run_case

FORMATS = ["pnm", "y4m", "png", "pillow"]


@pytest.mark.parametrize("target", FORMATS)
def test_a_damaged_file_gives_a_result_or_our_error(target, tmp_path):
    outcomes = {run_case(target, number, tmp_path) for number in range(80)}
    assert outcomes == {"result", "refusal"}


@pytest.mark.parametrize("target", [name for name in TARGETS if name not in FORMATS])
def test_a_damaged_stream_or_model_gives_a_result_or_our_error(target, tmp_path):
    """Both must occur: damage is noticed, and yet some of it gets through to the decoder."""
    outcomes = set()
    for number in range(40):
        outcomes.add(run_case(target, number, tmp_path))
        if len(outcomes) == 2:
            break
    assert outcomes == {"result", "refusal"}


def test_an_exception_that_is_not_ours_is_a_fault(tmp_path, monkeypatch):
    monkeypatch.setitem(TARGETS, "broken", lambda chance, folder: lambda: [][0])
    with pytest.raises(IndexError):
        run_case("broken", 0, tmp_path)


def test_every_golden_stream_is_a_seed():
    streams = {path.read_bytes() for path in seeds.GOLDEN.glob("*.lvq")}
    assert {seed.data for seed in seeds.golden()} == streams


def test_most_damage_to_a_stream_gets_past_the_checksums():
    intact = seeds.encoded(seeds.PICTURES[0], seeds.RATES[0], "lvq")
    passed = 0
    for number in range(50):
        damaged = mutate.damage_stream(random.Random(number), intact)
        with contextlib.suppress(LvqError):
            passed += mutate.parse_stream(damaged) != mutate.parse_stream(intact)
    assert passed > 25
