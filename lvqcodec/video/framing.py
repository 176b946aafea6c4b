"""What a clip's chunk holds around its coded frames: which of them are hidden, and corrections."""

from dataclasses import dataclass

from lvqcodec.container import Chunk, Fields, Header, Kind, sized, varint

SAME_CORRECTION = b"\0"
"""Stands for the correction of the frame before, or for its grain with the next seed."""


@dataclass(frozen=True)
class Framing:
    coded: bytes
    corrections: tuple[bytes, ...] = ()
    """One for each frame, if the stream bounds the error or has grain."""
    hidden: int = 0
    """Of a KEY: the frames from it on that are decoded only for the sake of later ones."""
    shown: int | None = None
    """Of a KEY: the frames to show after those, unless all are shown up to the next KEY."""

    @classmethod
    def of(cls, chunk: Chunk, header: Header) -> "Framing":
        fields, hidden, shown, corrections = Fields(chunk.payload), 0, 0, []
        if header.trimmed and chunk.kind == Kind.KEY:
            hidden, shown = fields.varint(), fields.varint()
        if header.has_corrections:
            listed = Fields(fields.sized())
            while listed.left:
                corrections.append(listed.sized())
        return cls(fields.rest(), tuple(corrections), hidden, shown or None)

    def to_chunk(self, kind: int, frame: int, header: Header) -> Chunk:
        parts = []
        if header.trimmed and kind == Kind.KEY:
            parts += [varint(self.hidden), varint(self.shown or 0)]
        if header.has_corrections:
            parts.append(sized(b"".join(map(sized, self.corrections))))
        return Chunk(kind, b"".join([*parts, self.coded]), frame)
