"""Each instruction set computes the same. The rest of the suite runs the processor's best."""

import os
import platform
import subprocess
import sys
from pathlib import Path

import pytest
from numpy._core._multiarray_umath import __cpu_features__ as FEATURES

TESTS = Path(__file__).resolve().parent
FILES = (
    "format/test_golden.py",
    "model/test_network.py",
    "transform/test_lifting.py",
    "schemes/lvq/test_trellis.py",
)
HAS_A_BETTER_ONE = {
    "0": FEATURES.get("AVX2") or platform.machine().lower() in ("aarch64", "arm64"),
    "1": FEATURES.get("AVX512BW"),
    "2": FEATURES.get("AVX512VNNI"),
}
"""By the numbers of simd/cpu.h."""


@pytest.mark.parametrize("number", [number for number, has in HAS_A_BETTER_ONE.items() if has])
def test_a_lesser_instruction_set_gives_the_same_samples(number):
    papers = "address", "eclvq", "leaders", "pyramid", "subband3d", "tslvq", "zerotree"
    without_papers = " and ".join(f"not [{scheme}" for scheme in papers)
    command = sys.executable, "-m", "pytest", "-q", "--import-mode=importlib", "-k", without_papers
    done = subprocess.run(
        [*command, "-p", "no:cacheprovider", *(str(TESTS / name) for name in FILES)],
        env=os.environ | {"LVQCODEC_ISA": number},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
