"""k-D trees as Senoo and Girod build them: each node cuts its widest coordinate evenly."""

import heapq
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lvqcodec.codebook.numbers import WORD_UNIT, Indices, Vectors

LEAF = -1


@dataclass(frozen=True, eq=False)
class KdTree:
    nodes: NDArray[np.int32]
    """A row for each node: its axis or LEAF; its first child or its leaf's number; its cuts."""
    hadamard: bool = False
    """Whether the axes are those of the Hadamard transform."""

    def __len__(self) -> int:
        return int((self.nodes[:, 0] == LEAF).sum())

    def is_sound(self, dimension: int) -> bool:
        """Tell whether every descent ends, on a leaf with a proper number."""
        if len(self.nodes) < 1 or self.nodes.shape[1] < 3:
            return False
        axes, links = self.nodes[:, 0], self.nodes[:, 1]
        last_first_child = len(self.nodes) - (self.nodes.shape[1] - 1)
        forward = (links > np.arange(len(links))) & (links <= last_first_child)
        inner = (axes >= 0) & (axes < dimension) & forward
        return bool((inner | (axes == LEAF) & (links >= 0) & (links < len(self))).all())

    def locate(self, vectors: Vectors) -> Indices:
        turned = _turned(vectors, self.hadamard)
        places, moving = np.zeros(len(vectors), np.intp), np.arange(len(vectors))
        while (moving := moving[self.nodes[places[moving], 0] != LEAF]).size:
            nodes = self.nodes[places[moving]]
            places[moving] = nodes[:, 1] + _side(turned[moving, nodes[:, 0]], nodes[:, 2:])
        return self.nodes[places, 1].astype(np.intp)


def build_kd_tree(
    vectors: Vectors, width: float, most: int, least_count: int, ways: int, hadamard: bool
) -> KdTree:
    """Cut cells in two or three `ways` until they are no wider than `width`.

    A cell needs `least_count` vectors for each part. Heavy cells go first, up to `most` leaves.
    """
    nodes: list[list[int]] = []
    waiting: list[tuple[float, int, Vectors]] = []

    def add_leaf(members: Vectors) -> None:
        if len(members) >= ways * least_count and (extent := np.ptp(members, axis=0).max()) > width:
            heapq.heappush(waiting, (-len(members) * float(extent) ** 2, len(nodes), members))
        nodes.append([LEAF] + [0] * ways)

    add_leaf(_turned(vectors, hadamard))
    for _ in range((most - 1) // (ways - 1)):
        if not waiting:
            break
        _, node, members = heapq.heappop(waiting)
        axis = int(np.ptp(members, axis=0).argmax())
        values = members[:, axis]
        cuts = np.rint(np.linspace(values.min(), values.max(), ways + 1)[1:-1] * WORD_UNIT)
        nodes[node] = [axis, len(nodes), *cuts]
        sides = _side(values, cuts)
        for side in range(ways):
            add_leaf(members[sides == side])
    table = np.array(nodes, np.int32)
    leaves = table[:, 0] == LEAF
    table[leaves, 1] = np.arange(leaves.sum())
    return KdTree(table, hadamard)


def _side(values: Vectors, cuts: NDArray[np.number]) -> Indices:
    return (values[:, None] * WORD_UNIT > cuts).sum(axis=1)


def _turned(vectors: Vectors, hadamard: bool) -> Vectors:
    if not hadamard:
        return vectors
    numbers = np.arange(vectors.shape[1])
    signs = (-1.0) ** np.bitwise_count(numbers[:, None] & numbers)
    return vectors @ (signs / np.sqrt(len(numbers))).astype(np.float32)
