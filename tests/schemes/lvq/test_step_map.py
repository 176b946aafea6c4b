import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from lvqcodec.entropy import Reader, Writer
from lvqcodec.model.store import load_model
from lvqcodec.schemes.lvq._core import MOST_OFFSET
from lvqcodec.schemes.lvq.scheme import LvqScheme
from lvqcodec.schemes.lvq.step_map import BLOCKS, StepMap
from lvqcodec.schemes.parts.base import UNIT, Job
from lvqcodec.transform.lifting import low_shape

offsets = st.integers(-MOST_OFFSET, MOST_OFFSET)


class WithMap(LvqScheme):
    def __init__(self, steps):
        super().__init__({}, load_model("lvq", "fast"))
        self.steps = steps

    def _step_map(self, job, source):
        return self.steps


def coded(shapes, steps):
    """Return planes of noise, and the same as decoded."""
    rng, job, writer = np.random.default_rng(0), Job(shapes, 4 * UNIT), Writer()
    source = [rng.integers(-90 * UNIT, 90 * UNIT, shape, np.int32) for shape in shapes]
    written = WithMap(steps).code(writer, job, source)
    read = WithMap(None).code(Reader(writer.finish()), job, None)
    assert all(map(np.array_equal, written, read))
    return source, read


@settings(max_examples=30)
@given(st.data(), st.tuples(st.integers(1, 70), st.integers(1, 70)), st.sampled_from(BLOCKS))
def test_any_map_comes_back(data, shape, block):
    blocks = data.draw(arrays(np.int32, low_shape(shape, block), elements=offsets))
    levels = data.draw(arrays(np.int32, (3, 7), elements=offsets))
    coded([shape] * 3, StepMap(blocks, block, levels))


def test_subsampled_chroma_has_the_steps_of_the_luma_at_its_place():
    steps = StepMap(np.array([[0, 4], [-4, 8]], np.int32).repeat(4, 0).repeat(4, 1), 5)
    for source, decoded in zip(*coded([(256, 256), (128, 128), (128, 128)], steps), strict=True):
        side = len(source) // 2
        errors = (decoded - source).reshape(2, side, 2, side)[:, 12:-12, :, 12:-12].std((1, 3))
        assert np.allclose(errors / errors[0, 0], [[1, 2], [0.5, 4]], rtol=0.15)
