"""Screen content that needs no font: glyphs are random strokes, antialiased by averaging."""

from functools import cache

import numpy as np

from lvqcodec.coding.screen import _pixels
from lvqcodec.picture import sample_type

PAPER, INKS = (250, 248, 240), [(20, 20, 20), (10, 60, 200)]


@cache
def text(lines=6, letters=20):
    """Return RGB lines of 12 pixels and letters of 8, in a margin of 4."""
    chance = np.random.RandomState(0)
    glyphs = np.zeros((14, 12 * 4, 8 * 4), np.int64)
    for glyph in glyphs[1:]:
        for _ in range(3):
            (y0, y1), (x0, x1) = chance.randint(4, 36, 2), chance.randint(2, 24, 2)
            for t in range(33):
                y, x = y0 + (y1 - y0) * t // 32, x0 + (x1 - x0) * t // 32
                glyph[y : y + 5, x : x + 5] = 1
    cover = glyphs.reshape(-1, 12, 4, 8, 4).sum((2, 4))
    rows = [np.hstack(cover[chance.randint(0, 14, letters)])[..., None] for _ in range(lines)]
    inks = np.array([INKS[line % 3 == 2] for line in range(lines)])
    page = np.vstack([ink * row for ink, row in zip(inks - PAPER, rows, strict=True)]) // 16
    page = (np.pad(page, [(4, 4), (4, 4), (0, 0)]) + PAPER).astype(np.uint8)
    page.flags.writeable = False
    return page


def decode_pixels(data, form, known=None):
    """Return the samples and the holes."""
    samples = np.array(
        known.samples if known else np.zeros(form.shape), sample_type(form.maximum), order="C"
    )
    holes = np.zeros(form.shape[:2], bool)
    _pixels.read(
        data, samples, form.maximum, known and known.coded.copy(), holes if form.has_holes else None
    )
    return samples, holes
