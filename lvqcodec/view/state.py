"""What the user has chosen to see, and the clock of a clip."""

import math
from dataclasses import dataclass, field
from enum import Enum, auto

from lvqcodec.picture import ClipFormat
from lvqcodec.view.read_ahead import ReadAhead
from lvqcodec.view.scene import Scene
from lvqcodec.view.viewport import Point, Viewport

_GAIN = 8  # of the difference at first: errors of 32 levels are then white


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
    dropped: int = 0
    """The frames that playing has passed over."""
    _due: float | None = None
    """When the frame after the wanted one is to be shown; None while the clock stands."""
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
        if self.is_playing and self._due is not None:
            self.frames.seek(self.scene.index)  # stop at what is seen, not at what is awaited
        self.is_playing, self._due = not self.is_playing, None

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
        """Take the latest frame that is due and ready. The clock waits for a seek alone."""
        if self.is_playing and self._due is not None and now >= self._due:
            steps = int((now - self._due) * self.fps) + 1
            self._due += steps / self.fps
            self._play_on(steps)
        if self.is_playing and self._due is not None:
            if scene := self.frames.latest(self.scene.index):
                self.dropped += scene.index - self.scene.index - 1
                self.scene = scene
        elif scene := self.frames.scene(self.frames.wanted):
            self.scene = scene
            self._due = now + 1 / self.fps if self.is_playing else None

    def time_to_next_frame(self, now: float) -> float | None:
        """In seconds: 0 while the decoder is awaited, and None if no other frame is wanted."""
        if self.scene.index != self.frames.wanted:
            return 0
        return max((self._due or now) - now, 0) if self.is_playing else None

    def _play_on(self, steps: int) -> None:
        """Loop once the last frame has been seen, unless the beginning has gone by in a pipe."""
        if self.scene.index + 1 != self.frames.count:
            self.frames.seek(self.frames.wanted + steps, is_following=True)
        elif self.frames.first:
            self.is_playing, self._due = False, None
        elif scene := self.frames.scene(0):
            self.frames.seek(0)
            self.scene = scene
        else:
            self.seek(0)
