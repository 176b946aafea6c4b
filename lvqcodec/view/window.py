"""The window and its loop of events."""

import math
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import pygame

from lvqcodec.errors import UsageError, printable
from lvqcodec.view import canvas, caption
from lvqcodec.view.controls import Controls
from lvqcodec.view.panel import BACKGROUND, Panel
from lvqcodec.view.read_ahead import ReadAhead
from lvqcodec.view.state import State
from lvqcodec.view.viewport import Size, Viewport

_NO_DISPLAY = (
    "there is no display to open a window on{}: run it on a desktop or over ssh -X, "
    "or write a file with lvqcodec decode"
)
_UNSEEN_DRIVERS = "dummy", "offscreen", "evdev"  # on which SDL falls back without a word
_SMALL = 720, 480  # a smaller picture is enlarged towards it, and the caption needs its width
_DESKTOP_SHARE = 0.85  # the most that a new window takes of either side
_BUSY_WAIT, _IDLE_WAIT = 4, 30  # milliseconds: shorter answers sooner, and takes more time
_REPEAT = 300, 40  # milliseconds before a held key repeats, and between repeats


@contextmanager
def display() -> Iterator[None]:
    is_chosen = bool(os.environ.get("SDL_VIDEODRIVER"))
    is_named = is_chosen or os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    if sys.platform not in ("win32", "darwin") and not is_named:
        raise UsageError(_NO_DISPLAY.format(""))
    try:
        pygame.display.init()
        if pygame.display.get_driver() in _UNSEEN_DRIVERS and not is_chosen:
            raise UsageError(_NO_DISPLAY.format(""))
        pygame.font.init()
        yield
    except pygame.error as error:
        raise UsageError(_NO_DISPLAY.format(f" ({error})")) from error
    finally:
        pygame.quit()


def run(frames: ReadAhead) -> None:
    """Show the frames until the user quits, or it turns out that there are none."""
    window = Window(frames)
    while window.turn():
        pass
    pygame.display.quit()  # now, and not when the reading has stopped


class Window:
    def __init__(self, frames: ReadAhead) -> None:
        self._frames, self._panel = frames, Panel()
        self._names = ", ".join(map(printable, frames.paths))
        self.controls: Controls | None = None
        self.state: State | None = None
        """None until there is a first frame."""
        self._drawn: object = None
        self._painted: tuple[object, pygame.Surface] | None = None
        self._desktop = pygame.display.get_desktop_sizes()[0]
        pygame.display.set_caption(f"{self._names} - lvqcodec")
        if not self._begin():
            pygame.display.set_mode(_SMALL, pygame.RESIZABLE)
        pygame.key.set_repeat(*_REPEAT)

    def turn(self) -> bool:
        """Take the events, and draw if anything has changed. Say whether to go on."""
        state = self.state
        seconds = state.time_to_next_frame(time.monotonic()) if state else None
        wait = _IDLE_WAIT if seconds is None else max(math.ceil(1000 * seconds), _BUSY_WAIT)
        if not (events := pygame.event.get()):
            pygame.time.wait(min(wait, _IDLE_WAIT))  # pygame's wait for an event polls far more
        if any(map(_is_quit, events)) or self._frames.has_failed:
            return False
        if not (state and self.controls):
            if not self._begin():
                self._panel.draw_notice(_screen(), f"Reading {self._names}...")
                pygame.display.flip()
            return True
        for event in events:
            self.controls.handle(event)
        state.advance(time.monotonic())
        facts = state.scene.index, self._frames.error, caption.files(state), caption.status(state)
        news = facts, state.is_playing or self._frames.cached()
        if news != self._drawn or events:
            self._draw(state, self.controls)
            self._drawn = news
        return True

    def _begin(self) -> bool:
        if not (scene := self._frames.scene(0)):
            return False
        self.state = State(self._frames, scene)
        self.controls = Controls(self.state)
        pygame.display.set_mode(self._first_size(self.state, self.controls), pygame.RESIZABLE)
        self._draw(self.state, self.controls)
        return True

    def _first_size(self, state: State, controls: Controls) -> Size:
        """Show the picture pixel for pixel if the desktop has room, and a small one enlarged."""
        picture, aspect = state.viewport.picture, state.viewport.aspect
        most_width, most_height = (int(side * _DESKTOP_SHARE) for side in self._desktop)
        most_height -= self._panel.height(state, controls.bindings, _SMALL[0])
        wanted = max(round(picture[0] * aspect + 0.5), _SMALL[0]), max(picture[1], _SMALL[1])
        room = min(wanted[0], most_width), max(min(wanted[1], most_height), 1)
        left, top, right, bottom = Viewport(picture, room, aspect).visible()
        width = max(right - left, min(_SMALL[0], most_width))
        return width, bottom - top + self._panel.height(state, controls.bindings, width)

    def _draw(self, state: State, controls: Controls) -> None:
        screen, viewport = _screen(), state.viewport
        width, height = screen.get_size()
        height -= self._panel.height(state, controls.bindings, width)
        viewport.area = max(width, 1), max(height, 1)
        controls.timeline = self._panel.timeline(state)
        if viewport.visible() != (0, 0, *viewport.area):
            screen.fill(BACKGROUND)
        screen.blit(self._picture(state), viewport.visible()[:2])
        self._panel.draw(screen, state, controls.bindings)
        pygame.display.flip()
        shapes = pygame.SYSTEM_CURSOR_ARROW, pygame.SYSTEM_CURSOR_SIZEWE
        with suppress(pygame.error):  # not every driver has cursors
            if pygame.mouse.get_cursor() != (
                cursor := pygame.Cursor(shapes[controls.is_on_divider])
            ):
                pygame.mouse.set_cursor(cursor)

    def _picture(self, state: State) -> pygame.Surface:
        """Paint anew only if more than the panel has changed."""
        place = state.viewport.area, state.viewport.origin, state.viewport.scale
        choices = state.scene.index, state.mode, state.split, state.gain, place
        if not self._painted or self._painted[0] != choices:
            self._painted = choices, canvas.paint(state)
        return self._painted[1]


def _screen() -> pygame.Surface:
    screen = pygame.display.get_surface()
    assert screen is not None
    return screen


def _is_quit(event: pygame.Event) -> bool:
    is_key = event.type == pygame.KEYDOWN and event.key in (pygame.K_q, pygame.K_ESCAPE)
    return is_key or event.type == pygame.QUIT
