"""What each effort does. The encoder reads a preset's fields, and never the effort's number."""

from dataclasses import dataclass, replace

FASTEST_EFFORT, DEFAULT_EFFORT = 1, 5


@dataclass(frozen=True, kw_only=True)
class Preset:
    """The encoder's trades of time for size. The defaults are those of DEFAULT_EFFORT."""

    # The scheme lvq

    error_feedback: bool = True
    """Whether quantising aims to cancel earlier errors, with models that favour size: 1 %."""
    error_feedback_when_fast: bool = False
    """The same, with models that favour speed."""
    orientations: int = 1
    """How many of a picture's eight flips and transpositions are tried."""
    fitting_rounds: int = 0
    """The most rounds of fitting the networks' weights to a picture."""

    # A clip's look-ahead

    lookahead_pixels: int = 1 << 18
    """Larger frames are analysed at half size or less, which is quicker but blind to noise."""
    thorough_lookahead: bool = False
    """Whether its own searches for motion try the smallest blocks, and slopes."""
    temporal_filter_reach: float = 2.0
    """The frames each way that are mixed into a frame at the clip's step. Finer ones get more."""

    # Block motion

    motion_passes: str = "qp"
    """A letter for each pass over the frame: "e" explores for new vectors, "q" does so in squares
    only, and "p" polishes them."""
    motion_breadth: int = 1
    """From 0 to 3: how many candidates and splits a block tries."""
    least_promise: float = 3
    """A block is cut only if its gradients promise to save so many bits' worth."""
    smallest_block: int = 1
    """The side of the smallest block, in cells."""
    p_references: int = 4
    """How many references a P frame searches. The temporal candidates need at least two."""
    b_references: int = 2
    """The same for a B frame."""
    global_motion: bool = True
    """Whether to fit the camera's motion, and the weight between a block's two predictions."""
    affine_rounds: int = 2
    """The most Gauss-Newton steps in fitting a block's slopes. With 0, blocks only translate."""
    motion_step_scales: tuple[float, ...] = (1.0,)
    """Motion is searched for the step times each of these, and the cheapest coding is kept."""

    # A clip's residuals

    loop_filter: bool = True
    """Whether to use it, with models that favour size."""
    early_skip: bool = True
    """Whether to leave out residuals, filters and trials that have lately gained little."""

    # Region motion

    region_references: int = 3
    """How many references are searched."""
    region_candidates: int = 13
    """The most affine motions that compete for the frame's cells."""
    region_fit_rounds: int = 3
    """The iterations of one affine fit."""
    region_refits: int = 2
    """How often the motions are fitted again to the cells that they have won."""

    # The papers' schemes

    packet_depth: int = 4
    """The deepest split of a wavelet packet. Deeper ones find finer textures."""
    band_steps: bool = True
    """Whether `pyramid` searches for a step for each band, which takes three times as long."""
    codebook_shrinks: int = 3
    """How many shrunk copies of a vector are looked up in a trained codebook."""
    design_rounds: int = 1
    """The passes that `subband3d` adds to its first two, to choose its bands' steps."""

    @property
    def lookahead_search(self) -> "Preset":
        return PRESETS[2] if self.thorough_lookahead else replace(PRESETS[1], affine_rounds=0)


# fmt: off
PRESETS = {
    1: Preset(
        error_feedback=False,
        lookahead_pixels=1 << 16, temporal_filter_reach=0, loop_filter=False,
        motion_passes="q", motion_breadth=0, smallest_block=2, p_references=2, global_motion=False,
        affine_rounds=1, least_promise=12,
        region_references=2, region_candidates=5, region_fit_rounds=2, region_refits=1,
        packet_depth=2, band_steps=False, codebook_shrinks=1, design_rounds=0,
    ),
    2: Preset(
        error_feedback=False,
        lookahead_pixels=1 << 16, temporal_filter_reach=0, loop_filter=False,
        motion_passes="q", motion_breadth=0, p_references=2, global_motion=False,
        affine_rounds=1, least_promise=12,
        region_references=2, region_candidates=7, region_fit_rounds=2, region_refits=1,
        packet_depth=2, band_steps=False, codebook_shrinks=1, design_rounds=0,
    ),
    3: Preset(
        error_feedback=False,
        temporal_filter_reach=0.6,
        motion_passes="q", least_promise=8,
        region_references=2, region_candidates=9, region_refits=1,
        packet_depth=3, band_steps=False, codebook_shrinks=2, design_rounds=0,
    ),
    4: Preset(
        temporal_filter_reach=1.2,
        motion_passes="e",
        region_candidates=11,
        packet_depth=3, codebook_shrinks=2,
    ),
    5: Preset(),
    6: Preset(
        fitting_rounds=1,
        lookahead_pixels=1 << 20, thorough_lookahead=True,
        temporal_filter_reach=3.0,
        motion_breadth=2, b_references=4, least_promise=0,
        region_candidates=15, region_fit_rounds=4,
    ),
    7: Preset(
        error_feedback_when_fast=True, orientations=2, fitting_rounds=2,
        lookahead_pixels=1 << 20, thorough_lookahead=True,
        temporal_filter_reach=3.0, early_skip=False,
        motion_passes="qep", motion_breadth=2, b_references=4, least_promise=0,
        region_candidates=17, region_fit_rounds=4,
        packet_depth=5, codebook_shrinks=4,
    ),
    8: Preset(
        error_feedback_when_fast=True, orientations=4, fitting_rounds=3,
        lookahead_pixels=1 << 20, thorough_lookahead=True,
        temporal_filter_reach=3.2, early_skip=False,
        motion_passes="qepp", motion_breadth=3, b_references=4, least_promise=0,
        motion_step_scales=(1.0, 0.75),
        region_references=4, region_candidates=19, region_fit_rounds=4, region_refits=3,
        packet_depth=5, codebook_shrinks=4, design_rounds=2,
    ),
    9: Preset(
        error_feedback_when_fast=True, orientations=8, fitting_rounds=4,
        lookahead_pixels=1 << 20, thorough_lookahead=True,
        temporal_filter_reach=3.2, early_skip=False,
        motion_passes="qeeeppp", motion_breadth=3, b_references=4, least_promise=0,
        motion_step_scales=(1.0, 0.7, 1.4),
        region_references=4, region_candidates=21, region_fit_rounds=5, region_refits=3,
        packet_depth=8, codebook_shrinks=4, design_rounds=2,
    ),
}
# fmt: on

FASTEST_PRESET, DEFAULT_PRESET = PRESETS[FASTEST_EFFORT], PRESETS[DEFAULT_EFFORT]
