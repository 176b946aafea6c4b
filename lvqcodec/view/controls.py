"""What the keys and the mouse do."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial

import pygame

from lvqcodec.view.read_ahead import LAST
from lvqcodec.view.state import Arrangement, State

_GRIP = 10  # pixels on either side of the divider within which it can be dragged
_PAN = 64  # pixels for each press of a key
_ARROWS = {"left": (1, 0), "right": (-1, 0), "up": (0, 1), "down": (0, -1)}

Action = Callable[[], object]


@dataclass(frozen=True)
class Binding:
    label: str
    meaning: str
    actions: Mapping[str, Action] = field(default_factory=dict)
    """By the character that is typed, or else by the name of the key."""


class Controls:
    def __init__(self, state: State) -> None:
        self._state = state
        self.bindings = _bindings(state)
        self._actions = {key: act for b in self.bindings for key, act in b.actions.items()}
        self.timeline = pygame.Rect(0, 0, 0, 0)
        self._drag: Callable[[pygame.Event], object] | None = None
        self._turned = 0.0  # touchpads give small parts of a wheel's notch

    def handle(self, event: pygame.Event) -> None:
        state = self._state
        match event.type:
            case pygame.KEYDOWN:
                self._press(event)
            case pygame.MOUSEWHEEL:
                self._turned += event.precise_y
                while abs(self._turned) >= 1:
                    direction = 1 if self._turned > 0 else -1
                    state.viewport.zoom_by(direction, state.pointer)
                    self._turned -= direction
            case pygame.MOUSEBUTTONDOWN if event.button == pygame.BUTTON_LEFT:
                self._grab(event)
            case pygame.MOUSEBUTTONUP if event.button == pygame.BUTTON_LEFT:
                self._drag = None
            case pygame.MOUSEMOTION:
                if self._drag:
                    self._drag(event)
                state.pointer = event.pos
            case pygame.WINDOWLEAVE if not self._drag:
                state.pointer = None

    @property
    def is_on_divider(self) -> bool:
        state = self._state
        if state.mode is not Arrangement.SPLIT or not state.pointer:
            return False
        x, y = state.pointer
        return abs(x - state.divider) <= _GRIP and y < state.viewport.area[1]

    def _press(self, event: pygame.Event) -> None:
        name = pygame.key.name(event.key)
        if event.mod & (pygame.KMOD_LALT | pygame.KMOD_GUI) and name == "tab":
            return  # meant for the window manager
        shifted = f"shift+{name}" if event.mod & pygame.KMOD_SHIFT else name
        for key in (event.unicode.lower(), shifted, name):
            if key in self._actions:
                self._actions[key]()
                return

    def _grab(self, event: pygame.Event) -> None:
        state = self._state
        state.pointer = event.pos
        if self.timeline.collidepoint(event.pos):
            state.is_playing, self._drag = False, self._scrub
            self._scrub(event)
        elif self.is_on_divider:
            self._drag = lambda moved: state.move_divider(moved.pos[0])
        else:
            self._drag = self._pan

    def _pan(self, event: pygame.Event) -> None:
        x, y = self._state.pointer or event.pos
        self._state.viewport.pan(event.pos[0] - x, event.pos[1] - y)

    def _scrub(self, event: pygame.Event) -> None:
        share = (event.pos[0] - self.timeline.left) / max(self.timeline.width, 1)
        self._state.seek(int(share * timeline_length(self._state)))


def timeline_length(state: State) -> int:
    """Until a clip's length is known, the timeline ends where the reading does."""
    return state.frames.count or max(state.frames.cached(), default=0) + 1


def _bindings(state: State) -> list[Binding]:
    viewport = state.viewport
    zooms = {"+": 1, "=": 1, "-": -1}
    pans = {
        prefix + name: partial(viewport.pan, _PAN * right, _PAN * down)
        for name, (right, down) in _ARROWS.items()
        for prefix in (["shift+"] if state.is_clip else ["", "shift+"])
    }
    return [
        *(_clip_bindings(state) if state.is_clip else []),
        *(_pair_bindings(state) if state.is_pair else []),
        Binding(
            "Wheel + -", "zoom", {k: partial(viewport.zoom_by, way) for k, way in zooms.items()}
        ),
        Binding("0", "fit", {"0": partial(setattr, viewport, "zoom", None)}),
        Binding("1", "100 %", {"1": partial(viewport.zoom_to, 1)}),
        Binding("Drag, Shift+Arrows" if state.is_clip else "Drag, Arrows", "pan", pans),
        Binding("H", "hide", {"h": lambda: setattr(state, "has_panel", not state.has_panel)}),
        Binding("Q", "quit"),  # the window's, since it must work before there is a state
    ]


def _clip_bindings(state: State) -> list[Binding]:
    def both(back: str, on: str, move: Callable[[int], object], by: int) -> dict[str, Action]:
        return {back: partial(move, -by), on: partial(move, by)}

    def go_to_end(index: int) -> None:
        state.seek(index)
        state.is_playing &= index <= 0

    return [
        Binding("Space", "pause", {"space": state.toggle_playing}),
        Binding("Left Right", "step", both("left", "right", state.step, 1)),
        Binding("Down Up", "1 s", both("down", "up", state.skip, 1)),
        Binding("PgDn PgUp", "10 s", both("page down", "page up", state.skip, 10)),
        Binding("Home End", "ends", both("home", "end", go_to_end, LAST)),
    ]


def _pair_bindings(state: State) -> list[Binding]:
    return [
        Binding("Tab", "flip A/B", {"tab": state.flip}),
        Binding("S", "split", {"s": state.show_split}),
        Binding("D", "difference", {"d": state.toggle_difference}),
        Binding("[ ]", "gain", {"[": partial(state.amplify, 0.5), "]": partial(state.amplify, 2)}),
    ]
