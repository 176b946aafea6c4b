"""The KEY=VALUE options of schemes and trainers."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from lvqcodec.errors import UsageError, warn

_PLAIN = re.compile(r"[A-Za-z0-9.,+^-]+")
"""Python's numbers would also take "1_0", and the digits of other scripts."""

Settings = Mapping[str, str]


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
    """Whether the decoder needs it."""
    unstated: str | None = None
    """What a stream means by leaving it out, if that is not the default."""
    paper: str | None = None
    """The default under preset=paper, if that is another."""
    idle: Callable[[Settings], str | None] = lambda settings: None
    """Says under which of the settings the option has no effect, if it has none."""


def choice(name: str, values: Sequence[str], help: str, *, stored: bool = True) -> Option:
    """Make an option with a few values, of which the first is the default."""
    return Option(name, values[0], "|".join(values), help, values.__contains__, stored)


def whole_number(
    name: str, default: int, least: int, most: int, help: str, *, stored: bool = True
) -> Option:
    def accepts(text: str) -> bool:
        return least <= int(text) <= most

    return Option(name, str(default), f"{least}..{most}", help, accepts, stored)


def addition(name: str, help: str, *, stored: bool = True) -> Option:
    """Make the switch for something that we add to a paper's method."""
    values = "on", "off"
    return Option(name, "on", "|".join(values), help, values.__contains__, stored, paper="off")


def idle_with(key: str, *values: str) -> Callable[[Settings], str | None]:
    """Make an `Option.idle` for an option that these values of another leave without effect."""
    return lambda settings: f"{key}={settings[key]}" if settings[key] in values else None


PRESET = choice("preset", ("ours", "paper"), "paper turns off all our additions", stored=False)


def resolve(owner: str, options: Sequence[Option], given: Settings) -> dict[str, str]:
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
    as_published = given.get(PRESET.name) == "paper"
    return {
        name: given.get(name, (as_published and option.paper) or option.default)
        for name, option in known.items()
    }


def warn_of_idle(
    options: Sequence[Option], given: Settings, settings: Settings, trained: Settings | None = None
) -> None:
    """Warn of each given option that the resolved settings, or a model's, leave without effect."""
    model = {} if trained is None else {PRESET.name: PRESET.default, **trained}
    for option in options:
        if (value := given.get(name := option.name)) is None:
            continue
        if (own := model.get(name, value)) != value:
            warn(f"{name}={value} has no effect on the model, which was trained with {name}={own}")
        elif cause := option.idle({**settings, **model}):
            warn(f"{name}={value} has no effect with {cause}")


def stated(options: Sequence[Option], settings: Settings) -> dict[str, str]:
    """Pick the settings that a stream must carry."""
    return {
        option.name: settings[option.name]
        for option in options
        if option.stored
        and settings[option.name] != (option.unstated or option.default)
        and not (option.unstated and option.idle(settings))
    }


def restored(owner: str, options: Sequence[Option], carried: Settings) -> dict[str, str]:
    """Give a decoder's settings: the inverse of `stated`."""
    unstated = {option.name: option.unstated for option in options if option.unstated}
    return resolve(owner, options, {**unstated, **carried})
