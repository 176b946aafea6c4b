"""Drawing a decoded frame with its blocks or regions and their motion."""

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from lvqcodec.video.frame.base import CodedFrame

_INCHES = 7  # of the frame's longer side
_MARGINS = 1.2, 1.6  # inches for the labels: across and down
_LONG_ARROW = 1 / 14  # of that side: shorter motion is magnified, up to so many times
_MOST_GAIN = 16
_BORDERS, _EARLIER, _LATER = "#F0E442", "#56B4E9", "#FF7F2A"


def draw_motion(frame: CodedFrame) -> Figure:
    """Draw a predicted frame. An arrow leads from a patch to where its first prediction lies."""
    assert frame.motion is not None
    patches, luma = frame.motion.patches(), frame.samples[0]
    height, width = luma.shape
    outlines = [np.minimum(patch.outline, luma.shape)[:, ::-1] for patch in patches]
    centres = np.array([(outline.min(axis=0) + outline.max(axis=0)) / 2 for outline in outlines])
    vectors = np.array([patch.vector[::-1] for patch in patches])
    room = _LONG_ARROW * max(luma.shape) / max(np.quantile(np.hypot(*vectors.T), 0.85), 1e-9)
    gain = 1 << int(np.log2(np.clip(room, 1, _MOST_GAIN)))
    inches = _INCHES / max(luma.shape)
    size = max(width * inches + _MARGINS[0], _INCHES), height * inches + _MARGINS[1]
    figure = Figure(figsize=size, layout="constrained")
    axes = figure.subplots()
    axes.imshow(luma, cmap="gray", extent=(0, width, height, 0), vmin=0)
    axes.add_collection(
        PolyCollection(outlines, facecolor="none", edgecolor=_BORDERS, linewidth=0.8)
    )
    colours = [_EARLIER if patch.distance < 0 else _LATER for patch in patches]
    arrows = *centres.T, *vectors.T
    axes.quiver(*arrows, color=colours, angles="xy", scale_units="xy", scale=1 / gain, width=0.004)
    axes.set(xlim=(0, width), ylim=(height, 0))
    axes.set_title(
        f"Frame {frame.time} ({frame.kind}): {len(patches)} patches, "
        f"{frame.motion_bits:.0f} bits of motion, arrows × {gain}"
    )
    keys = {"borders": _BORDERS, "to an earlier frame": _EARLIER, "to a later frame": _LATER}
    handles = [Line2D([], [], color=colour, label=label) for label, colour in keys.items()]
    figure.legend(handles=handles, loc="outside lower center", ncols=len(keys), frameon=False)
    return figure
