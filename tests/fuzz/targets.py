"""What is fuzzed. A case is a target's name and a number, from which all its choices follow."""

import os
import random
import warnings
from dataclasses import replace
from functools import partial
from unittest import mock

from lvqcodec import limits, media
from lvqcodec.api import editing
from lvqcodec.api.describe import describe
from lvqcodec.api.files import FileDecoder
from lvqcodec.api.settings import Decoding, Encoding, Excerpt
from lvqcodec.errors import LvqError, LvqWarning
from lvqcodec.model.file import stated_hash
from lvqcodec.model.store import shipped_names
from lvqcodec.picture import sample_type
from lvqcodec.schemes import SCHEME_IDS, scheme_class
from tests.fuzz import mutate, seeds
from tests.media.helpers import read, written

SMALL_LIMITS = {"MOST_PIXELS": 1 << 13, "MOST_FRAME_PIXELS": 1 << 11}
"""A damaged size may be valid and large. Under these limits all honest work is quick."""


def run_case(target, number, folder):
    """Return "result" or "refusal"; any exception is a fault. The files are left in `folder`."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        warnings.simplefilter("ignore", LvqWarning)
        use = TARGETS[target](random.Random(f"{target} {number}"), folder)
        try:
            with mock.patch.multiple(limits, **SMALL_LIMITS):
                use()
        except LvqError:
            return "refusal"
    return "result"


def media_file(formats, damage, chance, folder):
    data = damage(chance, chance.choice(seeds.files(chance.choice(formats))))
    (folder / "input").write_bytes(data)

    def use():
        found = read(data, pipe=chance.randrange(2))
        if isinstance(found, media.Clip):
            with media.open_output(os.devnull) as file:
                writer = media.ClipWriter(file, found.format, "y4m")
                for frame in found.part(chance.randrange(2), chance.choice([None, 1])):
                    assert max(plane.max() for plane in frame) <= found.format.maximum
                    writer.write(frame)
        else:
            assert found.samples.dtype == sample_type(found.maximum)
            assert found.samples.max() <= found.maximum
            written(found, chance.choice(media.PICTURE_FORMATS))

    return use


def scheme_stream(scheme, video, chance, folder):
    return _stream(seeds.stream(chance, scheme, video), chance, folder)


def golden_stream(index, chance, folder):
    return _stream(seeds.quick_one(chance, seeds.golden(index)), chance, folder)


def users_stream(chance, folder):
    with seeds.users_scheme():
        source, rate = chance.choice(seeds.TINY_PICTURES), chance.choice(seeds.RATES[:-1])
        use = _stream(seeds.Seed(seeds.encoded(source, rate, "users")), chance, folder)
    return seeds.users_scheme()(use)


def _stream(seed, chance, folder):
    path = folder / "input.lvq"
    path.write_bytes(mutate.damage_stream(chance, seed.data))
    if chance.randrange(8) == 0:
        read = partial(describe, path, seed.model)
    elif seed.is_clip and chance.randrange(8) == 0:
        read = partial(editing.cut, str(path), os.devnull, Excerpt(chance.randrange(4), 2))
    elif seed.is_clip:
        decoding = Decoding(model=seed.model, threads=1, salvage=chance.randrange(3) == 0)
        decoder = FileDecoder(decoding, Excerpt(seek=chance.choice([0, 0, 2])))
        read = partial(decoder, str(path), os.devnull)
    else:
        format, reduce = chance.choice(["png", "pnm", "tiff", "jpeg"]), chance.choice([0, 0, 1, 6])
        decoding = Decoding(format, seed.model, reduce, threads=1, salvage=chance.randrange(3) == 0)
        page, crop = chance.choice([None, None, 0, 1, 9]), chance.choice([None, None, (1, 1, 5, 4)])
        decoder = FileDecoder(replace(decoding, page=page, crop=crop))
        read = partial(decoder, str(path), os.devnull)

    def use():
        room = {name: max(most, seed.pixels) for name, most in SMALL_LIMITS.items()}
        with mock.patch.multiple(limits, **room):
            read()

    return use


def model(scheme, chance, folder):
    """Describe a damaged model, encode with it, or decode with it what the intact one coded."""
    models, path = seeds.models(scheme), folder / "input.lvqm"
    sizes = [sum(array.nbytes for array in each.arrays.values()) for each in models.values()]
    (name,) = chance.choices(list(models), [1 / size for size in sizes])
    path.write_bytes(mutate.damage_model(chance, models[name]))
    known = {option.name for option in scheme_class(scheme).options}
    options = tuple(item for item in models[name].settings.items() if item[0] in known)
    source = chance.choice([*seeds.TINY_PICTURES[:2], seeds.TINY_CLIPS[-1]])
    rate = chance.choice(seeds.RATES[:: 2 if scheme_class(scheme).can_be_lossless else 3])
    if (way := chance.randrange(6)) == 0:
        return partial(describe, path)
    if way == 1:
        encoding = Encoding(rate, scheme, dict(options), path, threads=1)
        return partial(seeds.encode, source, encoding, folder)
    header, chunks = mutate.parse_stream(seeds.encoded(source, rate, scheme, options, name))
    signature = replace(header.signature, model_hash=stated_hash(path.read_bytes()))
    data = mutate.build_stream(replace(header, signature=signature), chunks)
    (folder / "input.lvq").write_bytes(data)
    return partial(
        FileDecoder(Decoding(model=path, threads=1)), str(folder / "input.lvq"), os.devnull
    )


TARGETS = {
    "pnm": partial(media_file, ["pnm"], mutate.damage_text),
    "y4m": partial(media_file, ["y4m"], mutate.damage_text),
    "png": partial(media_file, ["png"], mutate.damage_png),
    "pillow": partial(media_file, ["tiff", "jpeg", "bmp", "webp"], mutate.damage),
    **{f"picture-{name}": partial(scheme_stream, name, False) for name in SCHEME_IDS},
    "picture-users": users_stream,
    **{f"clip-{name}": partial(scheme_stream, name, True) for name in SCHEME_IDS},
    **{
        f"golden-{p.stem}": partial(golden_stream, p.stem)
        for p in sorted(seeds.GOLDEN.glob("*.json"))
    },
    **{f"model-{name}": partial(model, name) for name in SCHEME_IDS if shipped_names(name)},
}
"""Each takes a random generator and a folder, makes a damaged file, and returns how to use it."""
