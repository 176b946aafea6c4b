"""Which part of the picture is where in the window."""

import math
from dataclasses import dataclass

Point = tuple[float, float]
Size = tuple[int, int]

_MOST_ZOOM = 128
_MOST_ASPECT = 8  # a file that states more is wrong, and would be shown as a line


@dataclass
class Viewport:
    picture: Size
    area: Size
    """Of the window, without the panel."""
    aspect: float = 1
    """The shape of a pixel. It counts only in the fitted view, since zooming is for samples."""
    zoom: float | None = None
    """Screen pixels for each of the picture's; None fits the picture to the window."""
    centre: Point = (0, 0)
    """The point of the picture that is to be in the middle."""

    @property
    def scale(self) -> Point:
        """Across and down. Fitting enlarges by whole numbers, so that all pixels are alike."""
        if self.zoom is not None:
            return self.zoom, self.zoom
        aspect = min(max(self.aspect, 1 / _MOST_ASPECT), _MOST_ASPECT)
        fit = min(self.area[0] / (self.picture[0] * aspect), self.area[1] / self.picture[1])
        fit = min(math.floor(fit), _MOST_ZOOM) if fit >= 1 else fit
        return fit * aspect, fit

    @property
    def origin(self) -> tuple[int, int]:
        """Where the picture's top left corner is. It is centred, or else leaves no margin."""
        x, y = map(_origin, self.picture, self.area, self.scale, self.centre)
        return x, y

    def to_picture(self, point: Point) -> Point:
        (left, top), (across, down) = self.origin, self.scale
        return (point[0] - left) / across, (point[1] - top) / down

    def pixel_at(self, point: Point) -> tuple[int, int] | None:
        x, y = map(math.floor, self.to_picture((point[0] + 0.5, point[1] + 0.5)))
        is_inside = 0 <= x < self.picture[0] and 0 <= y < self.picture[1]
        return (x, y) if is_inside and point[1] < self.area[1] else None

    def visible(self) -> tuple[int, int, int, int]:
        """Return the left, top, right and bottom of what the picture covers in the window."""
        (left, top), (across, down) = self.origin, self.scale
        right = left + max(round(self.picture[0] * across), 1)
        bottom = top + max(round(self.picture[1] * down), 1)
        return max(left, 0), max(top, 0), min(right, self.area[0]), min(bottom, self.area[1])

    def pan(self, right: float, down: float) -> None:
        """Move the picture by so many screen pixels."""
        self.centre = self.to_picture((self.area[0] / 2 - right, self.area[1] / 2 - down))

    def zoom_to(self, zoom: float, anchor: Point | None = None) -> None:
        """Keep what is at the anchor, or in the middle, in its place."""
        middle = self.area[0] / 2, self.area[1] / 2
        anchor = anchor or middle
        x, y = self.to_picture(anchor)
        self.zoom = zoom
        self.centre = x + (middle[0] - anchor[0]) / zoom, y + (middle[1] - anchor[1]) / zoom

    def zoom_by(self, direction: int, anchor: Point | None = None) -> None:
        """Go to the next power of two, but no further out than shows all."""
        octaves = math.log2(self.scale[1])
        zoom = 2.0 ** (math.floor(octaves) + 1 if direction > 0 else math.ceil(octaves) - 1)
        fit = min(self.area[0] / self.picture[0], self.area[1] / self.picture[1])
        if zoom < min(fit, 1):
            self.zoom = None
        else:
            self.zoom_to(min(zoom, _MOST_ZOOM), anchor)


def _origin(length: int, room: int, scale: float, centre: float) -> int:
    spare = room - max(round(length * scale), 1)
    return spare // 2 if spare >= 0 else min(max(round(room / 2 - centre * scale), spare), 0)
