"""Subbands as lattice vectors under a product code: what `eclvq` and `leaders` share.

Each vector is a norm, coded under the norms around it, and a position on the shell of that norm.
The two schemes bring their own code for positions, and their own way to choose a band's step.
"""
