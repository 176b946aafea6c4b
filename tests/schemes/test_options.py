"""Presets, and the warnings for options that have no effect."""

import warnings

import numpy as np
import pytest

from lvqcodec import LvqWarning
from lvqcodec.coding.signature import scheme_of, signature_of
from lvqcodec.container import Signature
from lvqcodec.entropy import Writer
from lvqcodec.schemes import SCHEME_IDS, open_scheme, scheme_class
from lvqcodec.schemes.parts.base import UNIT, Job

PAPERS = [name for name in SCHEME_IDS if name != "lvq"]


def opened(call):
    name, *words = call.split()
    settings = dict(word.split("=") for word in words)
    model = settings.pop("model", None)
    return open_scheme(name, settings, model)


@pytest.mark.parametrize("name", PAPERS)
def test_the_preset_turns_off_every_addition_and_reaches_the_decoder(name):
    scheme = opened(f"{name} preset=paper")
    additions = {"contexts", "dpcm", "equalise", "gain", "centroids"} & set(scheme.settings)
    assert {scheme.settings[key] for key in additions} == {"off"}
    assert scheme.settings.get("search") != "on"
    assert scheme.model is None or scheme.model.settings["preset"] == "paper"
    decoder = scheme_of(signature_of(scheme))
    assert signature_of(decoder) == signature_of(scheme)


def test_an_option_that_is_given_overrules_the_preset():
    settings = opened("eclvq preset=paper levels=6").settings
    assert (settings["levels"], settings["wavelet"]) == ("6", "sym4")


def test_a_stream_that_does_not_state_a_later_option_means_the_earlier_syntax():
    assert signature_of(opened("leaders")).options == {"shells": "full"}
    assert scheme_of(Signature(SCHEME_IDS["leaders"])).settings["shells"] == "short"
    assert signature_of(opened("tslvq")).options == {}
    assert signature_of(opened("tslvq branches=on")).options == {"branches": "on", "splits": "on"}


@pytest.mark.parametrize(
    ("call", "words"),
    [
        ("pyramid quantiser=lbg contexts=off", "contexts=off has no effect with quantiser=lbg"),
        ("pyramid model=lbg contexts=on", "contexts=on has no effect with quantiser=lbg"),
        ("pyramid quantiser=ecvq search=off", "search=off"),
        ("pyramid levels=0 dpcm=off", "levels=0"),
        ("pyramid model=kd quantiser=lattice", "trained with quantiser=kd"),
        ("pyramid model=default preset=paper", "trained with preset=ours"),
        ("tslvq model=e8-grow lattice=Z", "lattice=Z has no effect .* lattice=E8"),
        ("tslvq preset=paper design=prune", "trained with design=grow"),
        ("tslvq splits=off", "branches=off"),
        ("address model=none ordering=fair", "ordering=none"),
        ("address max-loss=auto", "addresses=dpcm"),
        ("address addresses=vq max-loss=9 search=on", "a max-loss"),
        ("eclvq lattice=Z1 code=2", "lattice=Z1"),
        ("eclvq levels=1 packets=on", "levels=1"),
        ("leaders p=1 delta=0.5", "p=1"),
    ],
)
def test_an_option_without_effect_brings_a_warning(call, words):
    with pytest.warns(LvqWarning, match=words):
        opened(call)


@pytest.mark.parametrize("name", PAPERS)
def test_every_switch_changes_the_stream_or_brings_a_warning(name, photo):
    plane = (photo[:64, :64, 1].astype(np.int32) - 128) * UNIT // 2

    def coded(call):
        writer = Writer()
        (decoded,) = opened(call).code(writer, Job([plane.shape], 2 * UNIT), [plane])
        return writer.finish(), decoded.tobytes()

    plain = coded(name)
    for option in scheme_class(name).options:
        if len(values := option.valid.split("|")) == 2 and ".." not in option.valid:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                assert (coded(f"{name} {option.name}={values[1]}") != plain) != bool(caught), option
