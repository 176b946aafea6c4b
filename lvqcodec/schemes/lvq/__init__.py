"""The default scheme: classified lattice vector quantisation under a product code.

The papers' product code is near ideal when all the coordinates of a vector share one
distribution. So a network predicts a mean and a scale class for each coefficient from what is
already decoded, and each vector is formed from coefficients of like class.

    scheme      the whole                     stage       a level's passes
    mode        the parts of a model          predictor   mean and class, and the refiner
    pose        orientation and colour axes   aim         what the encoder quantises
    masking     a step for each block         quantiser   vectors, lattices and levels
    traversal   the order of the levels       ranks       the quantiser's place in exact coding
    maps        what is known so far          product     norm, position and signs
"""

from lvqcodec.schemes.lvq.scheme import LvqScheme

SCHEME = LvqScheme
