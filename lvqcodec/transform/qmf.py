"""The 9-tap quadrature mirror filters of Senoo and Girod's subband pyramid.

The filters have an odd length, so the sampling is staggered: the low band keeps the even
places and the high band the odd ones. Synthesis is `filterbank.merge` with `QMF_9`.
"""

import math

from lvqcodec.picture import Plane
from lvqcodec.transform import filterbank
from lvqcodec.transform.filterbank import FilterBank
from lvqcodec.transform.lifting import Details

_HALF = 0.5645751, 0.2927051, -0.05224239, -0.04270508, 0.01995484  # table 1, from the centre

QMF_9 = filterbank.mirror_bank([tap * math.sqrt(2) for tap in (*_HALF[:0:-1], *_HALF)])


def split(plane: Plane, bank: FilterBank = QMF_9) -> tuple[Plane, Details]:
    """Analyse one level, making up for a bank that cancels aliasing but is not quite flat.

    Analysis and synthesis together give (1 + e) x, with e a few thousandths. Analysing
    (1 - e) x instead leaves an error of e², and asks nothing of the decoder.
    """
    error = filterbank.merge(*filterbank.split(plane, bank), bank) - plane
    return filterbank.split(plane - error, bank)
