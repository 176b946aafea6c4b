"""The first cases of the fuzzer; `make fuzz` runs on from here."""

import pytest

from tests.fuzz.targets import run_case


@pytest.mark.parametrize("target", ["pnm", "y4m", "png", "pillow"])
def test_a_damaged_file_gives_a_result_or_our_error(target, tmp_path):
    outcomes = {run_case(target, number, tmp_path) for number in range(80)}
    assert outcomes == {"result", "refusal"}
