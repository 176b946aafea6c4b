"""The KEY=VALUE options of schemes and trainers."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from lvqcodec.errors import UsageError

_PLAIN = re.compile(r"[A-Za-z0-9.,+^-]+")
"""Python's numbers would also take "1_0", and the digits of other scripts."""


@dataclass(frozen=True)
class Option:
    name: str
    default: str
    valid: str
    """The valid values, for people: "on|off", "1..6"."""
    help: str
    accepts: Callable[[str], bool]
    """May raise ValueError in place of returning False."""
    stored: bool = True
    """Whether the decoder needs it. A stream carries stored options that are not at default."""


def choice(name: str, values: Sequence[str], help: str, *, stored: bool = True) -> Option:
    """Make an option with a few values, of which the first is the default."""
    return Option(name, values[0], "|".join(values), help, values.__contains__, stored)


def whole_number(
    name: str, default: int, least: int, most: int, help: str, *, stored: bool = True
) -> Option:
    def accepts(text: str) -> bool:
        return least <= int(text) <= most

    return Option(name, str(default), f"{least}..{most}", help, accepts, stored)


def resolve(owner: str, options: Sequence[Option], given: Mapping[str, str]) -> dict[str, str]:
    """Check the given values, and fill in the defaults of the others."""
    known = {option.name: option for option in options}
    for key, value in given.items():
        if key not in known:
            valid = f"its options are {', '.join(known)}" if known else "it has none"
            raise UsageError(f"{owner} has no option {key!r}: {valid}")
        try:
            accepted = _PLAIN.fullmatch(value) and known[key].accepts(value)
        except ValueError:
            accepted = False
        if not accepted:
            raise UsageError(f"{key}={value!r} is not valid for {owner}: use {known[key].valid}")
    return {name: given.get(name, option.default) for name, option in known.items()}
