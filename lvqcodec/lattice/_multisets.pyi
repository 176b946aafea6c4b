from lvqcodec.lattice.arrays import Indices, Integers

def locate(
    weights: Integers,
    after: Integers,
    ways: Indices,
    counts: Indices,
    states: Integers,
    norms: Integers,
    labels: Integers,
    starts: Indices,
) -> None: ...
def find(
    weights: Integers,
    after: Integers,
    ways: Indices,
    counts: Indices,
    states: Integers,
    norms: Integers,
    labels: Integers,
    indices: Indices,
) -> None: ...
