import shutil
import subprocess
import warnings

import pytest

from lvqcodec.errors import LvqWarning


@pytest.fixture(autouse=True)
def _unexpected_warnings_fail():
    with warnings.catch_warnings(action="error", category=LvqWarning):
        yield


@pytest.fixture
def ffmpeg():
    if not shutil.which("ffmpeg"):
        pytest.skip("ffmpeg is not installed")

    def run(arguments, data=b""):
        command = ["ffmpeg", "-v", "error", *arguments.split()]
        return subprocess.run(command, input=data, capture_output=True, check=True).stdout

    return run
