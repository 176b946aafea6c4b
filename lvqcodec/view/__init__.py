"""A window that shows a picture or plays a clip, or two of them for comparison.

Only `window`, `canvas`, `panel` and `controls` need pygame. All reading is in `read_ahead`.
"""

import os
import sys
from collections.abc import Sequence
from contextlib import closing
from importlib.util import find_spec

from lvqcodec.errors import UsageError
from lvqcodec.view.inputs import Reading
from lvqcodec.view.read_ahead import ReadAhead

_FIRST_WAIT = 0.7  # seconds: longer lets more files fail or tell their size before a window opens


def view(paths: Sequence[str], reading: Reading) -> None:
    """Show one or two files until the window is closed. Then raise what went wrong in them."""
    if list(paths).count("-") > 1:
        raise UsageError("A and B cannot both be standard input")
    if not find_spec("pygame"):
        raise UsageError(
            "view needs pygame-ce: install lvqcodec's extra `view`, or run pip install pygame-ce"
        )
    os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")
    if sys.platform == "win32":  # or Windows would enlarge the window, and blur it
        os.environ.setdefault("SDL_WINDOWS_DPI_AWARENESS", "permonitorv2")
    from lvqcodec.view import window

    with window.display(), closing(ReadAhead(paths, reading)) as frames:
        frames.wait(_FIRST_WAIT)
        if not frames.has_failed:
            window.run(frames)
    if frames.error:
        raise frames.error
