from lvqcodec.video.motion.base import Reference
from lvqcodec.video.structure import History, between


def test_b_frames_are_coded_by_halves_and_come_out_in_display_order():
    coded = []

    def step(scene):
        coded.append((scene.time, scene.layer, [r.time for r in scene.references]))
        return scene.time, Reference(scene.time, [])

    assert list(between([Reference(0, [])], [Reference(5, [])], step)) == [1, 2, 3, 4]
    assert coded == [(2, 1, [0, 5]), (1, 2, [0, 2, 5]), (3, 2, [2, 5, 0]), (4, 3, [3, 5, 2])]


def test_marked_frames_outlast_the_others():
    history = History()
    for time in range(16):
        history = history.after(Reference(time, []), marked=time % 4 == 0)
    assert [reference.time for reference in history.references] == [15, 14, 12, 8]
