import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from lvqcodec.entropy import Reader, Writer
from lvqcodec.schemes.lvq.step_map import BLOCKS, MOST_OFFSET, StepMap, code_step_map
from lvqcodec.schemes.parts.base import UNIT, Job
from lvqcodec.transform.lifting import low_shape

offsets = st.integers(-MOST_OFFSET, MOST_OFFSET)


@given(st.data(), st.tuples(st.integers(1, 70), st.integers(1, 70)), st.sampled_from(BLOCKS))
def test_any_map_comes_back(data, shape, block):
    blocks = data.draw(arrays(np.int32, low_shape(shape, block), elements=offsets))
    levels = data.draw(arrays(np.int32, (3, 7), elements=offsets))
    job, writer = Job([shape] * 3, UNIT), Writer()
    code_step_map(writer, job, StepMap(blocks, block, levels))
    found = code_step_map(Reader(writer.finish()), job, None)
    assert (found.offsets == blocks).all() and (found.levels == levels).all()
    assert found.block == block


@pytest.mark.parametrize("stage", [1, 2, 3])
def test_subsampled_chroma_has_the_steps_of_the_luma_at_its_place(stage):
    job = Job([(64, 64), (32, 32)], 1000)
    steps = StepMap(np.array([[0, 4], [-4, 8]], np.int32), 5).by_stage(job, [4, 3])
    (luma, *luma_shifts), (chroma, *chroma_shifts) = steps[0, stage], steps[1, stage]
    assert luma.tolist() == chroma.tolist() == [[1000, 2000], [500, 4000]]
    assert luma_shifts == chroma_shifts == [stage, stage]
