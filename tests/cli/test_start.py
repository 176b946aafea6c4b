"""What `decode` imports is most of its time on a small stream."""

import subprocess
import sys

import pytest

from tests.format.test_golden import GOLDEN

NOT_NEEDED = (
    "PIL",
    "concurrent",
    "multiprocessing",
    "scipy",
    "lvqcodec.coding.grain.analysis",
    "lvqcodec.coding.search",
    "lvqcodec.metric",
    "lvqcodec.still.encoder",
    "lvqcodec.video.encoder",
)
SCRIPT = "import sys, lvqcodec.cli as c; assert not c.run(sys.argv[1:]); print(*sys.modules)"


@pytest.mark.parametrize(("name", "output"), [("picture", "a.ppm"), ("clip", "a.y4m")])
def test_decoding_imports_nothing_of_the_encoders(name, output, tmp_path):
    words = "decode", GOLDEN / f"grain-{name}.lvq", tmp_path / output
    done = subprocess.run([sys.executable, "-c", SCRIPT, *words], capture_output=True, check=True)
    assert not set(NOT_NEEDED) & set(done.stdout.decode().split())
