"""The default scheme: classified lattice vector quantisation under a product code.

The papers' product code is near ideal when all the coordinates of a vector share one
distribution. So a network predicts a mean and a scale class for each coefficient from what is
already decoded, and each vector is formed from coefficients of like class.

    scheme        the whole                     mode        the parts of a model
    orientation   flips and colour rotation     predictor   mean and class, and the refiner
    step_map      a step for each block         codebook    lattices, levels and tables
    masking       the steps of visual tuning    traversal   the call of the core
    patch         changes to the weights        effort      orientations and patches to try
    adaptation    finding a patch

All the work on coefficients is in core/, in C.
"""

from lvqcodec.schemes.lvq.scheme import LvqScheme

SCHEME = LvqScheme
