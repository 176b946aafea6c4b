"""The codec's quantisers, for people who study quantisation.

    e8 = vq.lattice("E8");  e8.nearest(x)
    shell = vq.Shell(dimension=128, norm=60);  shell.point(shell.index(point))
    book = vq.train(vectors, size=64);  book.words[book.quantise(vectors)]

A subclass of `Scheme` codes files beside our schemes. The names in `__all__` are public, and a
wrong argument raises `lvqcodec.UsageError`, which is a ValueError.
"""

from lvqcodec.vq.codebooks import Codebook, train
from lvqcodec.vq.lattices import Lattice, lattice
from lvqcodec.vq.scheme import Scheme
from lvqcodec.vq.shell import Shell

__all__ = ["Codebook", "Lattice", "Scheme", "Shell", "lattice", "train"]
