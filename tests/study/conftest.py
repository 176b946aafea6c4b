import shutil

import pytest

from tests.cli.conftest import lvq  # noqa: F401


@pytest.fixture(scope="session")
def ffmpeg():
    if not shutil.which("ffmpeg"):
        pytest.skip("ffmpeg is not installed")
    return "ffmpeg"
