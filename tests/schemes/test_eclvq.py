import numpy as np
import pytest

from lvqcodec.entropy import Counter
from lvqcodec.presets import PRESETS
from lvqcodec.schemes import open_scheme
from lvqcodec.schemes.parts.base import UNIT, Job
from lvqcodec.schemes.parts.product.quantiser import RD_LAMBDA
from lvqcodec.transform import packets

STEP = 16


def cost(plane, effort=5, **settings):
    """Give distortion + λ × bits, in bits."""
    counter, source = Counter(), (plane * UNIT).astype(np.int32)
    job = Job([plane.shape], STEP * UNIT, preset=PRESETS[effort])
    (decoded,) = open_scheme("eclvq", settings).code(counter, job, [source])
    return counter.bits + np.square(decoded / UNIT - plane).sum() / (RD_LAMBDA * STEP**2)


@pytest.mark.parametrize("effort", [3, 9])
def test_packets_gather_a_fine_weave_into_fewer_bits(effort):
    y, x = np.indices((128, 128))
    weave = 40 * np.cos(2.7 * x + 0.4 * y)
    assert cost(weave, effort) < 0.7 * cost(weave, effort, packets="off")


def test_the_neighbour_search_lowers_the_cost_of_a_photograph(photo):
    plane = photo[..., 1] - 128.0
    assert cost(plane) < 0.99 * cost(plane, search="off")


def test_types_pay_where_the_coordinates_of_a_vector_are_equal():
    levels = np.random.default_rng(0).normal(0, 20, (32, 32))
    plane = np.kron(levels, [[1, -1, 1, -1]] * 4)
    plain = {"wavelet": "haar", "packets": "off"}
    assert cost(plane, code="3", **plain) < 0.7 * cost(plane, code="2", **plain)


def test_every_node_has_its_step_before_the_tree_is_pruned(monkeypatch, photo):
    """A leaf that the pruning compares is at least as good as at the steps beside its own."""
    offered, best_basis = [], packets.best_basis

    def watched(plane, bank, as_leaf, split_cost):
        def note(band, path):
            offered.append(as_leaf(band, path))
            return offered[-1]

        return best_basis(plane, bank, note, split_cost)

    monkeypatch.setattr(packets, "best_basis", watched)
    cost(photo[:64, :64, 1] - 128.0, search="off", code="2")
    leaves = [plan for plan in offered if plan and plan.code]
    assert any(all(plan.band.path) and len(plan.band.path) == 2 for plan in leaves)
    for plan in leaves:
        assert plan.cost <= min(plan.band.measure(plan.code, plan.scale + d).cost for d in (-2, 2))
