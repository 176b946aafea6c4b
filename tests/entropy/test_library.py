"""constriction is the oracle of the compiled range coder."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lvqcodec.entropy import AdaptiveTables, Draft, Reader, Tables, Writer
from lvqcodec.errors import StreamError

library = pytest.importorskip("lvqcodec.entropy.library", reason="constriction is not installed")


def message(seed, count, skew):
    """Last symbols under skewed tables make long runs of ones, which carries must pass through."""
    rng = np.random.default_rng(seed)
    tables = Tables(rng.integers(0, 9, (4, 7)) ** skew)
    sizes = rng.integers(1, 1 << rng.integers(1, 62, count), endpoint=True)
    symbols = np.minimum(rng.integers(0, 7 + skew, count), 6)
    return tables, rng.integers(0, 4, count), symbols, sizes, rng.integers(0, sizes)


def write(writer, tables, rows, symbols, sizes, numbers):
    writer.symbols(tables, rows, symbols)
    writer.uniform(sizes, numbers)
    for size, number in zip(sizes[:5].tolist(), numbers[:5].tolist(), strict=True):
        writer.number(size, number)
    return writer


def read(reader, tables, rows, sizes):
    try:
        lists = [reader.symbols(tables, rows, None), reader.uniform(sizes, None)]
        return [*np.concatenate(lists), *(reader.number(size, None) for size in sizes[:5].tolist())]
    except StreamError:
        return "damaged"


@given(st.integers(0, 1 << 32), st.integers(0, 300), st.integers(0, 12))
@settings(max_examples=200)
def test_both_coders_write_and_read_the_same_bytes(seed, count, skew):
    tables, rows, symbols, sizes, numbers = parts = message(seed, count, skew)
    data = write(Writer(), *parts).finish()
    assert data == write(library.LibraryWriter(), *parts).finish()
    for reader in Reader(data), library.LibraryReader(data):
        assert read(reader, tables, rows, sizes) == [*symbols, *numbers, *numbers[:5]]


@given(st.lists(st.tuples(st.integers(0, 1), st.integers(0, 2))))
def test_both_coders_write_lone_adaptive_symbols_alike(pairs):
    def written(writer):
        tables = AdaptiveTables([[1, 5, 2], [90, 1, 40]], gain=9, limit=100)
        assert [writer.symbol(tables, *pair) for pair in pairs] == [value for _, value in pairs]
        return writer.finish()

    assert written(Writer()) == written(library.LibraryWriter())


@given(st.binary(max_size=60))
def test_both_coders_read_noise_alike(noise):
    tables, rows, _, sizes, _ = message(0, 20, 3)
    ours, theirs = Reader(noise), library.LibraryReader(noise)
    assert read(ours, tables, rows, sizes) == read(theirs, tables, rows, sizes)


def test_a_committed_draft_gives_the_bytes_and_the_bits_of_writing_at_once():
    parts, outer, writer = message(1, 200, 4), Draft(), Writer()
    write(Draft(), *parts).commit(outer)
    outer.commit(writer)
    assert writer.finish() == write(library.LibraryWriter(), *parts).finish()
    assert outer.bits == writer.bits == pytest.approx(8 * len(writer.finish()), abs=9)
