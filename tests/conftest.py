from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings
from PIL import Image

settings.register_profile("quick", derandomize=True, max_examples=25, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def shared():
    """The folder of test pictures and clips that are not ours to publish."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("the standard test pictures and clips are not beside the repository")
    return folder


@pytest.fixture(scope="session")
def testdata():
    return Path(__file__).resolve().parents[1] / "testdata"


@pytest.fixture(scope="session")
def photo(testdata):
    """A 160×128 RGB photograph. Tests share it, so it is read-only."""
    with Image.open(testdata / "cat.png") as image:
        return np.asarray(image.crop((110, 60, 270, 188)))
