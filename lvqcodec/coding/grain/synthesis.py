"""Adding grain to copies of decoded samples. Empty parameters stand for none."""

import numpy as np

from lvqcodec.coding.grain import _synthesis
from lvqcodec.picture import CHROMA_FACTORS, ClipFormat, Frame, Samples, Shape, sample_type


def grainy_picture(
    samples: Samples, grain: bytes, maximum: int, whole: Shape, corner: Shape = (0, 0)
) -> Samples:
    """The samples may be the part of a whole picture that begins at this row and column."""
    result = np.array(samples, sample_type(maximum), order="C")
    if grain:
        _synthesis.add_to_picture(grain, result, maximum, whole, corner)
    return result


def grainy_frame(frame: Frame, grain: bytes, clip: ClipFormat) -> Frame:
    """For the planes as they are coded."""
    if not grain:
        return frame
    planes = [np.array(plane, sample_type(clip.maximum), order="C") for plane in frame[:3]]
    _synthesis.add_to_frame(grain, planes, clip.maximum, CHROMA_FACTORS.get(clip.chroma, (1, 1)))
    return *planes, *frame[3:]
