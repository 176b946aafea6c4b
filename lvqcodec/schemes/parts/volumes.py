"""A scheme that codes several frames at once, and so needs no motion compensation."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import ClassVar

from lvqcodec.entropy import Coder
from lvqcodec.picture import Plane
from lvqcodec.schemes.parts.base import Job, Scheme
from lvqcodec.transform.dct import Volume


class VolumeScheme(Scheme):
    most_frames: ClassVar[int]

    @abstractmethod
    def code_volumes(
        self, coder: Coder, job: Job, frames: int, source: Sequence[Volume] | None
    ) -> list[Volume]:
        """Do as `code` does, with a volume of so many frames for each of the job's shapes."""

    def code(self, coder: Coder, job: Job, source: Sequence[Plane] | None) -> list[Plane]:
        """Code a picture as a clip of one frame."""
        volumes = None if source is None else [plane[None] for plane in source]
        return [volume[0] for volume in self.code_volumes(coder, job, 1, volumes)]
