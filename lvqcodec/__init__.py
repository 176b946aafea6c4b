"""An image and video codec built on wavelets and lattice vector quantisation."""
