import bisect
import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lvqcodec.entropy import AdaptiveTables, Counter, Ledger, Reader, Tables, Writer
from lvqcodec.entropy.tables import TOTAL


def test_frequencies_sum_to_the_coders_total_and_none_is_zero():
    frequencies = Tables([[0, 0, 0], [1, 0, 10**11], [3, 3, 3]]).shares.astype(np.int64) + 1
    assert frequencies.sum(axis=1).tolist() == [TOTAL] * 3
    assert frequencies.min() == 1


def test_short_streams_round_trip_within_a_byte_of_their_information():
    rng = np.random.default_rng(0)
    tables = Tables(rng.integers(0, 9, (4, 5)) ** 4)
    for count in rng.integers(0, 40, 2000):
        rows, values = rng.integers(0, 4, count), rng.integers(0, 5, count)
        writer = Writer(Ledger())
        writer.symbols(tables, rows, values)
        data = writer.finish()
        assert np.array_equal(Reader(data).symbols(tables, rows, None), values)
        assert len(data) <= writer.ledger.total / 8 + 1.05


@given(
    st.lists(st.integers(1, 2**62).flatmap(lambda n: st.tuples(st.just(n), st.integers(0, n - 1))))
)
def test_uniform_values_of_any_size_round_trip(pairs):
    sizes, values = np.array(pairs, np.int64).reshape(-1, 2).T
    writer = Writer()
    writer.uniform(sizes, values)
    assert np.array_equal(Reader(writer.finish()).uniform(sizes, None), values)


def test_adaptive_tables_approach_the_entropy_of_the_source():
    batches = (np.random.default_rng(1).random((200, 100)) < 0.11).astype(int)
    rows, writer, tables = np.zeros(100, int), Writer(), AdaptiveTables([1, 1])
    for batch in batches:
        writer.adaptive(tables, rows, batch)
    data = writer.finish()
    assert 8 * len(data) / batches.size == pytest.approx(0.5, abs=0.02)
    reader, tables = Reader(data), AdaptiveTables([1, 1])
    assert all(np.array_equal(reader.adaptive(tables, rows, None), batch) for batch in batches)


def test_the_ledger_books_bits_under_every_facet():
    counter = Counter()
    counter.label(part="signs", lattice=np.array(["E8", "D4", "E8"]))
    counter.uniform(np.array([2, 4, 8]), np.array([0, 0, 0]))
    assert counter.ledger.facets == {"part": {"signs": 6}, "lattice": {"D4": 2, "E8": 4}}


def test_uniform_values_beyond_64_bits_round_trip_at_their_information():
    sizes = np.array([3**300, 1, 2**64 + 1, 7], object)
    values = np.array([3**300 - 1, 0, 2**64, 3], object)
    writer = Writer(Ledger())
    writer.uniform(sizes, values)
    data = writer.finish()
    assert Reader(data).uniform(sizes, None).tolist() == values.tolist()
    assert writer.ledger.total == pytest.approx(300 * np.log2(3) + 64 + np.log2(7))
    assert len(data) <= writer.ledger.total / 8 + 1.05


def decode_as_documented(data, frequency_lists):
    """The decoder of docs/format/entropy.md."""
    words = (int.from_bytes(data[at : at + 4].ljust(4, b"\0")) for at in itertools.count(0, 4))
    offset, width = next(words) << 32 | next(words), 2**64 - 1
    for frequencies in frequency_lists:
        unit, starts = width >> 24, [0, *itertools.accumulate(frequencies)]
        symbol = bisect.bisect_right(starts, offset // unit) - 1
        offset, width = offset - unit * starts[symbol], unit * frequencies[symbol]
        if width < 2**32:
            offset, width = offset << 32 | next(words), width << 32
        yield symbol


def test_the_documented_decoder_reads_symbols_and_digits():
    rng, writer = np.random.default_rng(4), Writer()
    tables, rows, sizes = (
        Tables(rng.integers(0, 9, (4, 5)) ** 4),
        rng.integers(0, 4, 300),
        rng.integers(2, 40, 300),
    )
    symbols, digits = rng.integers(0, 5, 300), rng.integers(0, sizes)
    writer.symbols(tables, rows, symbols)
    writer.uniform(sizes, digits)
    lists = (tables.shares[rows].astype(int) + 1).tolist()
    lists += [[TOTAL // n] * (n - 1) + [TOTAL // n + TOTAL % n] for n in sizes.tolist()]
    assert list(decode_as_documented(writer.finish(), lists)) == [*symbols, *digits]
