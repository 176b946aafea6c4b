"""Lattices: their points, the search for the best one, and the numbering of their shells."""
