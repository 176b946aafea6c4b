from lvqcodec.video.gop.structure import ReferenceBuffer, between
from lvqcodec.video.motion.base import Reference


def test_b_frames_are_coded_by_halves_and_come_out_in_display_order():
    coded = []

    def step(refs):
        coded.append((refs.time, refs.layer, [r.time for r in refs.references]))
        return refs.time, Reference(refs.time, [])

    assert list(between([Reference(0, [])], [Reference(5, [])], step)) == [1, 2, 3, 4]
    assert coded == [(2, 1, [0, 5]), (1, 2, [0, 2, 5]), (3, 2, [2, 5, 0]), (4, 3, [3, 5, 2])]


def test_marked_frames_outlast_the_others():
    buffer = ReferenceBuffer()
    for time in range(16):
        buffer = buffer.after(Reference(time, []), long_term=time % 4 == 0)
    assert [reference.time for reference in buffer.references] == [15, 14, 12, 8]
