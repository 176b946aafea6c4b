"""What a file says about its samples, whichever kind of file it is.

A reader fills a Meaning, and a writer declares the facts that it holds. `Meaning.within` compares
the two, so that nothing is lost in silence. In a stream the facts travel as a picture's metadata or
as a clip's tags; metadata.py and tags.py translate.
"""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from fractions import Fraction
from typing import Any, NamedTuple

from lvqcodec.errors import warn

# Numbers of ITU-T H.273.
UNSPECIFIED = 2
BT_709, SRGB_TRANSFER = 1, 13
_DISPLAY_TRANSFERS = BT_709, 6, SRGB_TRANSFER, 14, 15  # which screens show alike

SITINGS: Mapping[str, tuple[float, float]] = {
    "left": (0.5, 0),
    "center": (0.5, 0.5),
    "topleft": (0, 0),
    "top": (0, 0.5),
    "bottomleft": (1, 0),
    "bottom": (1, 0.5),
}
"""Where a chroma sample lies, down and across, from the first of its pixels to the last."""

ROTATIONS: Mapping[int, int] = {0: 1, 90: 8, 180: 3, 270: 6}
"""The Exif orientation of each turn, in degrees anticlockwise."""


class Crop(NamedTuple):
    """The pixels that are not shown at each edge."""

    left: int
    top: int
    right: int
    bottom: int


def _fact(description: str, usual: Collection[object] = ()) -> Any:
    """Declare a fact. A `usual` value is what is assumed anyway, so to drop it loses nothing."""
    return field(default=None, metadata={"description": description, "usual": usual})


@dataclass(frozen=True)
class Meaning:
    """A fact is None where the file does not state it."""

    profile: bytes | None = _fact("colour profile")
    primaries: int | None = _fact("colour primaries", [BT_709])
    transfer: int | None = _fact("transfer function", _DISPLAY_TRANSFERS)
    gamma: bytes | None = _fact("gamma")
    """As PNG's chunk has it, like the next."""
    chromaticities: bytes | None = _fact("chromaticities")
    matrix: int | None = _fact("colour matrix", [5, 6])
    range: str | None = _fact("full range", ["limited"])
    """Either "limited" or "full"."""
    siting: str | None = _fact("chroma siting", ["left", "center"])
    mastering_display: tuple[int, ...] | None = _fact("HDR mastering display")
    """x and y of red, green, blue and white in 1/50,000; most and least light in 1/10,000 cd/m²."""
    light_levels: tuple[int, ...] | None = _fact("HDR light levels")
    """Of the brightest pixel and the brightest frame, in cd/m²."""

    orientation: int | None = _fact("rotation", [1])
    """As Exif numbers it."""
    crop: Crop | None = _fact("crop")
    aspect: Fraction | None = _fact("pixel aspect", [1])
    """A pixel's width over its height."""
    resolution: tuple[float, float] | None = _fact("resolution")
    """Dots per inch, across and down."""

    field_order: str | None = _fact("field order of interlacing", ["progressive"])
    """Or "top" or "bottom", for the field that comes first."""
    date: str | None = _fact("recording date")
    place: str | None = _fact("recording place")

    others: tuple[str, ...] = ()
    """Names of whatever else was there."""

    @property
    def notable(self) -> dict[str, str]:
        """Describe each fact that nobody would assume, by its name."""
        return {
            fact.name: fact.metadata["description"]
            for fact in fields(self)
            if fact.metadata and getattr(self, fact.name) not in (None, *fact.metadata["usual"])
        }

    def within(self, holds: Collection[str], holder: str) -> "Meaning":
        """Return the facts that are held, by their names, and warn of the rest."""
        lost = [description for name, description in self.notable.items() if name not in holds]
        warn_of_lost([*lost, *self.others], holder)
        return Meaning(**{name: getattr(self, name) for name in holds})

    def without(self, *names: str) -> "Meaning":
        """Forget facts that have been applied to the samples."""
        forgotten: dict[str, Any] = dict.fromkeys(names)
        return replace(self, **forgotten)

    def differences(self, other: "Meaning", names: Iterable[str]) -> dict[str, str]:
        """Describe those of the named facts by which the same samples would look different."""
        notable = self.notable | other.notable
        return {
            name: notable[name]
            for name in names
            if name in notable and getattr(self, name) != getattr(other, name)
        }


def warn_of_lost(descriptions: Iterable[str], holder: str, cure: str = "") -> None:
    if lost := ", ".join(dict.fromkeys(descriptions)):
        warn(f"left out of {holder}: {lost}{cure and '; '}{cure}")


def stated(code: int) -> int | None:
    """Return a number of H.273, unless it says nothing."""
    return None if code in (0, UNSPECIFIED) else code
