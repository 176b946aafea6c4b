"""Drawing the caption, the timeline and the keys under the picture, and the labels on it."""

from collections.abc import Sequence

import pygame

from lvqcodec.errors import printable
from lvqcodec.view import caption
from lvqcodec.view.controls import Binding, timeline_length
from lvqcodec.view.state import Arrangement, State

Row = list[tuple[str, tuple[int, int, int], int]]
"""Pieces of text, each with its colour and the gap after it."""

BACKGROUND, _PANEL, _TRACK, _CACHED = (48, 48, 48), (24, 24, 24), (60, 60, 60), (112, 112, 112)
_TEXT, _DIM, _ACCENT, _ALARM = (235, 235, 235), (160, 160, 160), (255, 200, 90), (255, 120, 110)
_FONT_SIZE, _LINE, _MARGIN, _GAP = 20, 20, 8, 14


class Panel:
    def __init__(self) -> None:
        self._font = pygame.font.Font(None, _FONT_SIZE)

    def height(self, state: State, bindings: Sequence[Binding], width: int) -> int:
        if not state.has_panel:
            return 0
        lines = state.is_clip + 1 + 2 * state.is_pair + 1 + bool(state.frames.error)
        return (lines + len(self._key_rows(bindings, width))) * _LINE + 2 * _MARGIN

    def timeline(self, state: State) -> pygame.Rect:
        width, top = state.viewport.area
        height = _LINE if state.is_clip and state.has_panel else 0
        return pygame.Rect(_MARGIN, top + _MARGIN // 2, width - 2 * _MARGIN, height)

    def draw(self, screen: pygame.Surface, state: State, bindings: Sequence[Binding]) -> None:
        self._draw_marks(screen, state)
        if not state.has_panel:
            return
        width, top = state.viewport.area
        screen.fill(_PANEL, (0, top, width, screen.get_height() - top))
        if state.is_clip:
            self._draw_timeline(screen, state)
        y = top + _MARGIN + _LINE * state.is_clip
        for row in [*self._caption_rows(state, width), *self._key_rows(bindings, width)]:
            x = _MARGIN
            for text, colour, gap in row:
                x += screen.blit(self._font.render(text, True, colour), (x, y + 3)).width + gap
            y += _LINE

    def draw_notice(self, screen: pygame.Surface, text: str) -> None:
        screen.fill(BACKGROUND)
        words = self._font.render(self._shortened(text, screen.get_width()), True, _TEXT)
        screen.blit(words, words.get_rect(center=screen.get_rect().center))

    def _caption_rows(self, state: State, width: int) -> list[Row]:
        rows = []
        for letter, (name, facts) in zip("AB", caption.files(state), strict=False):
            room = max(width - self._font.size(facts)[0] - 4 * _GAP, width // 4)
            row = [(self._shortened(name, room), _TEXT, _GAP), (facts, _DIM, 0)]
            rows.append([(letter, _ACCENT, _MARGIN)] * state.is_pair + row)
        if state.is_pair:
            rows.append([(caption.quality(state), _TEXT, 0)])
        rows.append([(caption.status(state), _TEXT, 2 * _GAP), (caption.samples(state), _DIM, 0)])
        if error := state.frames.error:
            rows.append([(self._shortened(printable(error), width - 2 * _MARGIN), _ALARM, 0)])
        return rows

    def _key_rows(self, bindings: Sequence[Binding], width: int) -> list[Row]:
        rows: list[Row] = []
        room = 0
        for binding in bindings:
            needed = sum(self._font.size(text)[0] for text in (binding.label, binding.meaning))
            if needed + _MARGIN // 2 > room:
                rows.append([])
                room = width - 2 * _MARGIN
            rows[-1] += (binding.label, _ACCENT, _MARGIN // 2), (binding.meaning, _DIM, _GAP)
            room -= needed + _MARGIN // 2 + _GAP
        return rows

    def _draw_timeline(self, screen: pygame.Surface, state: State) -> None:
        track, length = self.timeline(state).inflate(0, 6 - _LINE), timeline_length(state)
        screen.fill(_TRACK, track)
        each = track.width / length
        for x in {int(index * each) for index in state.frames.cached() if index < length}:
            screen.fill(_CACHED, track.clip(track.left + x, track.top, each + 2, track.height))
        head = track.left + (min(state.frames.wanted, length - 1) + 0.5) * each
        pygame.draw.circle(screen, _ACCENT, (head, track.centery), track.height)

    def _draw_marks(self, screen: pygame.Surface, state: State) -> None:
        left, top, right, bottom = state.viewport.visible()
        if state.mode is Arrangement.SPLIT:
            middle = state.divider, (top + bottom) // 2
            screen.fill(_TEXT, (state.divider, top, 1, bottom - top))
            pygame.draw.circle(screen, _PANEL, middle, 7)
            pygame.draw.circle(screen, _TEXT, middle, 5)
        y = max(top - _LINE - 2, 0)  # above the picture, if there is room
        for text, is_right in zip(caption.labels(state), (False, True), strict=True):
            if text:
                words = self._font.render(f" {text} ", True, _ACCENT)
                box = pygame.Rect(right - words.get_width() if is_right else left, y, 0, _LINE)
                box.width = words.get_width()
                screen.fill(_PANEL, box)
                screen.blit(words, words.get_rect(center=box.center))

    def _shortened(self, text: str, room: int) -> str:
        """Leave out the middle of what is too long."""
        kept = len(text) // 2
        short = text
        while kept > 1 and (width := self._font.size(short)[0]) > room:
            kept = min(kept - 1, kept * room // width + 1)
            short = f"{text[:kept]}...{text[-kept:]}"
        return short
