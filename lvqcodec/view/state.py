"""What the user has chosen to see, and the clock of a clip."""

import math
from dataclasses import dataclass, field
from enum import Enum, auto

from lvqcodec.picture import ClipFormat
from lvqcodec.view.read_ahead import ReadAhead
from lvqcodec.view.scene import Scene
from lvqcodec.view.viewport import Point, Viewport

_GAIN = 8  # of the difference at first: errors of 32 levels are then white
_MOST_LAG = 0.25  # seconds that playing makes up for by skipping frames; after more it goes on


class Arrangement(Enum):
    A = auto()
    B = auto()
    SPLIT = auto()
    DIFFERENCE = auto()


@dataclass
class State:
    frames: ReadAhead
    scene: Scene
    """The latest that was ready. It stays while the wanted one is being decoded."""
    viewport: Viewport = field(init=False)
    mode: Arrangement = Arrangement.A
    split: float = 0.5
    """The divider's place, as a share of the picture's visible width."""
    gain: int = _GAIN
    is_playing: bool = False
    has_panel: bool = True
    pointer: Point | None = None
    _due: float | None = None
    """When the next frame is to be shown."""
    _before_difference: Arrangement = Arrangement.SPLIT

    def __post_init__(self) -> None:
        source = self.frames.inputs[0]
        self.viewport = Viewport(source.size, source.size, float(source.aspect))
        self.mode = Arrangement.SPLIT if self.is_pair else Arrangement.A
        self.is_playing = self.is_clip

    @property
    def is_pair(self) -> bool:
        return len(self.frames.inputs) == 2

    @property
    def is_clip(self) -> bool:
        return self.frames.inputs[0].is_clip

    @property
    def fps(self) -> float:
        format = self.frames.inputs[0].format
        return float(format.fps if isinstance(format, ClipFormat) else ClipFormat.fps)

    @property
    def divider(self) -> int:
        left, _, right, _ = self.viewport.visible()
        return round(left + self.split * (right - left))

    def move_divider(self, x: float) -> None:
        left, _, right, _ = self.viewport.visible()
        self.split = min(max((x - left) / (right - left), 0), 1)

    def flip(self) -> None:
        self.mode = Arrangement.B if self.mode is Arrangement.A else Arrangement.A

    def show_split(self) -> None:
        self.mode = Arrangement.SPLIT

    def toggle_difference(self) -> None:
        if self.mode is Arrangement.DIFFERENCE:
            self.mode = self._before_difference
        else:
            self.mode, self._before_difference = Arrangement.DIFFERENCE, self.mode

    def amplify(self, factor: float) -> None:
        """The gain can grow until an error of one level is white."""
        if self.mode is not Arrangement.DIFFERENCE:
            self.toggle_difference()
        maximum = self.scene.difference.maximum if self.scene.difference else 1
        self.gain = int(min(max(self.gain * factor, 1), max(1 << maximum.bit_length(), _GAIN)))

    def toggle_playing(self) -> None:
        self.is_playing, self._due = not self.is_playing, None
        if not self.is_playing and self.frames.wanted == self.scene.index + 1:
            self.frames.seek(self.scene.index)  # stop at what is seen, not at what is awaited

    def step(self, frames: int) -> None:
        self.seek((self.scene.index if self.is_playing else self.frames.wanted) + frames)
        self.is_playing = False

    def skip(self, seconds: float) -> None:
        frames = math.ceil(abs(seconds) * self.fps)
        self.seek(self.frames.wanted + (frames if seconds > 0 else -frames))

    def seek(self, index: int) -> None:
        self.frames.seek(index)
        self._due = None

    def advance(self, now: float) -> None:
        """Take the frame that is due. If decoding is slower than the clip, the clock waits."""
        while scene := self.frames.scene(self.frames.wanted):
            self.scene = scene
            if not self.is_playing:
                return
            if self._due is None or now > self._due + _MOST_LAG:
                self._due = now + 1 / self.fps
            if now < self._due:
                return
            self._due += max(1 / self.fps, 1e-3)
            self._play_on()
        self._due = None

    def time_to_next_frame(self, now: float) -> float | None:
        """In seconds: 0 while the decoder is awaited, and None if no other frame is wanted."""
        if self.scene.index != self.frames.wanted:
            return 0
        return max((self._due or now) - now, 0) if self.is_playing else None

    def _play_on(self) -> None:
        """Loop, unless the beginning has gone by in a pipe."""
        if self.scene.index + 1 != self.frames.count:
            self.frames.seek(self.scene.index + 1)
        elif self.frames.first == 0:
            self.frames.seek(0)
        else:
            self.is_playing = False
