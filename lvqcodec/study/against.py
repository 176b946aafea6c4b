"""What `--against` names: peers to run, and points that others have published."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from lvqcodec.api.settings import Encoding
from lvqcodec.errors import UsageError
from lvqcodec.media.writing import format_in_name
from lvqcodec.study import published
from lvqcodec.study.codec import Codec, Point
from lvqcodec.study.peers import peer
from lvqcodec.study.peers.command import read_peer

_FILE_FORMATS = "toml", *published.FORMATS


@dataclass
class Against:
    peers: list[Codec] = field(default_factory=list)
    anchors: list[published.Published] = field(default_factory=list)
    files: list[str] = field(default_factory=list)
    """Those that the two are read from."""

    @classmethod
    def parse(
        cls,
        lists: Sequence[str],
        sources: Sequence[str],
        like: Encoding,
        ours: Sequence[Point],
        is_visual: bool,
    ) -> "Against":
        found = cls()
        for item in dict.fromkeys(item for text in lists for item in _items(text)):
            format = format_in_name(item)
            if format not in _FILE_FORMATS:
                found.peers.append(peer(item, like, ours, is_visual))
                continue
            found.files.append(item)
            if format == "toml":
                found.peers.append(read_peer(item))
            else:
                found.anchors.append(published.Published.read(item, sources))
        return found


def check_names_differ(codecs: Sequence[Codec]) -> None:
    """Two codecs of one name would share a curve, unless they are the same."""
    named: dict[str, Codec] = {}
    for codec in codecs:
        if named.setdefault(codec.name, codec) != codec:
            raise UsageError(f"two different codecs have the name {codec.name!r}: rename one")


def _items(text: str) -> list[str]:
    """Split a list as people type it. A bare KEY=VALUE belongs to the peer before it."""
    items: list[str] = []
    for word in _words(text):
        if items and re.match(r"[\w-]+=", word) and format_in_name(word) not in _FILE_FORMATS:
            items[-1] += f":{word}"
        else:
            items.append(word)
    if not items:
        raise UsageError("the list of --against is empty")
    return items


def _words(text: str) -> Iterator[str]:
    """The name of a file may hold the separators."""
    for part in [text] if _is_file(text) else map(str.strip, text.split(",")):
        yield from [part] if _is_file(part) else re.findall(r"[^;\s\ufeff]+", part)


def _is_file(name: str) -> bool:
    try:
        return format_in_name(name) in _FILE_FORMATS and Path(name).is_file()
    except OSError:  # a long list is too long for a name
        return False
