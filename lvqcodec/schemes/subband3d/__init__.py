"""Senoo and Girod's coder for moving pictures: a DCT along time, then spatial subbands."""

from collections.abc import Sequence
from dataclasses import replace

from lvqcodec.entropy import Coder
from lvqcodec.schemes.parts.base import Job
from lvqcodec.schemes.parts.options import PRESET, addition, choice
from lvqcodec.schemes.parts.subbands.options import CONTEXTS, DPCM, EQUALISE
from lvqcodec.schemes.parts.volumes import VolumeScheme
from lvqcodec.schemes.subband3d.decomposition import Decomposition
from lvqcodec.schemes.subband3d.group import code_group
from lvqcodec.transform.dct import Volume

_BANDS = choice(
    "bands", ("all", "paper"), "paper has only its 60 subbands, without the finest diagonals"
)
_VECTORS = choice("vectors", ("on", "off"), "Z3 and Z2 in the finer bands; off is Z1 in all")
_SEARCH = addition(
    "search", "choose by least d + λr; off takes the nearest, at a step for each band"
)


class Subband3dScheme(VolumeScheme):
    name = "subband3d"
    options = PRESET, replace(_BANDS, paper="paper"), _VECTORS, CONTEXTS, _SEARCH, DPCM, EQUALISE
    most_frames = 8

    def code_volumes(
        self, coder: Coder, job: Job, frames: int, source: Sequence[Volume] | None
    ) -> list[Volume]:
        pruned, vectors = self.settings["bands"] == "paper", self.settings["vectors"] == "on"
        decomposition = Decomposition(job.shapes, frames, pruned, vectors)
        equalise = self.settings["equalise"] == "on"
        wanted = None if source is None else decomposition.analyse(source, equalise)
        return decomposition.synthesise(
            code_group(coder, job, decomposition, self.settings, wanted)
        )


SCHEME = Subband3dScheme
