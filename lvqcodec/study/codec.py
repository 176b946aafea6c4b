"""What a sweep needs of a codec, be it one of our schemes or a peer."""

from collections.abc import Generator, Sequence
from pathlib import Path
from typing import NamedTuple, Protocol

from lvqcodec.picture import Frame
from lvqcodec.study.metrics import Media


class Point(NamedTuple):
    """One value of a codec's rate control, such as bpp=0.5 or crf=26."""

    control: str
    value: float | str

    def __str__(self) -> str:
        return self.control if self.value is True else f"{self.control}={self.word}"

    @property
    def word(self) -> str:
        """The value as a command takes it."""
        return self.value if isinstance(self.value, str) else f"{self.value:.12g}"


LOSSLESS = Point("lossless", True)


def ladder(control: str, *values: float) -> list[Point]:
    return [Point(control, value) for value in values]


class Codec(Protocol):
    """It goes to other processes and machines, so it must be picklable."""

    @property
    def name(self) -> str:
        """The name of its curve."""

    @property
    def points(self) -> Sequence[Point]: ...

    @property
    def kinds(self) -> Sequence[str]:
        """What it codes: "picture", "clip" or both."""

    def settings(self, point: Point) -> str:
        """State all that decides the bytes, apart from the input and the version."""

    def version(self) -> str:
        """Name the software that does the work on this machine, or refuse if there is none."""

    def encode(self, original: Media, point: Point, stream: Path) -> None:
        """Write the stream, on one thread. Its folder is free for scratch files."""

    def decode(self, original: Media, stream: Path) -> Generator[Frame, None, None]:
        """Yield the frames, in the layout of the original."""
