from lvqcodec.entropy import Writer
from lvqcodec.video.gop._syntax import CONTINUES, GopSyntax
from lvqcodec.video.gop.structure import middle

EXTENDED = b"\x08"


def places(length, sequential):
    """Give the time, layer and references of each frame of a first GOP, in coding order."""
    syntax, engine, found = GopSyntax(EXTENDED), Writer().engine, []
    syntax.write_next(engine, 0, False, True)
    syntax.write_header(engine, [False] * length, CONTINUES, sequential)
    for _ in range(length):
        time = middle(*syntax.next_bounds())
        layer, _, references = syntax.write_next(engine, time, False, time % 4 == 0)
        found.append((time, layer, references))
    return found


def test_b_frames_are_coded_by_halves():
    assert places(5, False) == [
        (5, 0, [0]),
        (2, 1, [0, 5]),
        (1, 2, [0, 2, 5]),
        (3, 2, [2, 5, 0]),
        (4, 3, [3, 5, 2]),
    ]


def test_marked_frames_outlast_the_others():
    assert places(16, True)[-1] == (16, 0, [15, 14, 12, 8])
