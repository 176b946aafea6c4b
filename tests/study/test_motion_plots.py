from types import SimpleNamespace

import numpy as np

from lvqcodec.study.motion_plots import draw_motion
from lvqcodec.video.frame.base import CodedFrame
from lvqcodec.video.motion.base import Patch


def test_a_patch_is_drawn_at_its_place_with_its_vector():
    patch = Patch([(0, 8), (0, 24), (12, 24), (12, 8)], (1, -2), -1)
    motion = SimpleNamespace(patches=lambda: [patch])
    frame = CodedFrame(1, (np.zeros((10, 30), np.uint8),), "P", motion=motion)
    borders, arrows = draw_motion(frame).axes[0].collections
    assert borders.get_paths()[0].get_extents().bounds == (8, 0, 16, 10)
    assert [*arrows.X, *arrows.Y, *arrows.U, *arrows.V] == [16, 5, -2, 1]
