"""The default scheme: classified lattice vector quantisation under a product code.

The papers' product code is near ideal when all the coordinates of a vector share one
distribution. So a network predicts a mean and a scale class for each coefficient from what is
already decoded, and each vector is formed from coefficients of like class.

    traversal   the order of coding           quantiser   vectors, lattices and levels
    maps        what is known so far          product     norm, position and signs
    predictor   mean and class                restorer    the filter after the transform
    mode        the parts of a model        pose        orientation and colour axes
"""

from lvqcodec.schemes.lvq.scheme import LvqScheme

SCHEME = LvqScheme
