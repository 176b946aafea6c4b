"""What tslvq, pyramid and address must do."""

import contextlib

import numpy as np
import pytest

import lvqcodec
from lvqcodec.codebook.book import RD_LAMBDA
from lvqcodec.codebook.numbers import tables_of
from lvqcodec.coding.steps import COARSEST, FINEST
from lvqcodec.entropy import Counter, Reader, Writer
from lvqcodec.errors import ModelError, StreamError, TargetError, UsageError
from lvqcodec.media import read_picture
from lvqcodec.model.file import Model
from lvqcodec.presets import PRESETS
from lvqcodec.schemes import open_scheme, scheme_class
from lvqcodec.schemes.address import blocks_of
from lvqcodec.schemes.address.prediction import choose_addresses, prediction_errors
from lvqcodec.schemes.parts.base import UNIT, Job, Prediction

NAMES = ["tslvq", "pyramid", "address"]
KINDS = ["cubic", "ecvq", "lbg", "kd", "hadamard-kd", "ternary-kd", "scalar"]
VARIANTS = [
    *(
        f"tslvq lattice={name} design={way}"
        for name in ("Z", "D4", "E8")
        for way in ("grow", "prune")
    ),
    "tslvq branches=on wavelet=db2 levels=2",
    "tslvq contexts=off",
    *(f"pyramid quantiser={kind}" for kind in KINDS),
    "pyramid allocation=distortion contexts=off",
    "pyramid allocation=distortion quantiser=lbg",
    *(f"pyramid levels=0 quantiser={kind}" for kind in ("lattice", "lbg", "hadamard-kd")),
    "tslvq preset=paper branches=on",
    "tslvq preset=paper lattice=E8 branches=on",
    "pyramid preset=paper",
    "pyramid preset=paper quantiser=lbg",
    "pyramid dpcm=off search=off quantiser=cubic",
    "address preset=paper",
    "address ordering=none",
    "address ordering=strong addresses=vq",
]


def scheme_for(call):
    name, *settings = call.split()
    return open_scheme(name, dict(setting.split("=") for setting in settings))


def round_trip(call, planes, step, residual=False):
    """Return the stream and the decoded planes, having checked the reader against the writer."""
    prediction = Prediction(planes, planes, 0) if residual else None
    scheme, job = (
        scheme_for(call),
        Job([p.shape for p in planes], int(step), prediction, preset=PRESETS[3]),
    )
    coded = scheme.code(writer := Writer(), job, planes)
    stream = writer.finish()
    for written, read in zip(coded, scheme.code(Reader(stream), job, None), strict=True):
        assert read.dtype == np.int32
        assert np.array_equal(written, read)
    assert [plane.shape for plane in coded] == job.shapes
    return stream, coded


def rms(a, b=0):
    return np.sqrt(np.square((a - b) / UNIT).mean())


def noise(shape, size=128 * UNIT):
    return np.random.default_rng(5).integers(-size, size, shape, np.int32)


@pytest.fixture(scope="module")
def plane(photo):
    return (photo[:42, :70, 1].astype(np.int32) - 128) * UNIT


@pytest.mark.parametrize("call", NAMES + VARIANTS)
def test_every_option_codes_a_photograph_with_a_shipped_model(call, plane):
    stream, (decoded,) = round_trip(call, [plane], 24 * UNIT)
    assert rms(plane, decoded) < 14
    assert 8 * len(stream) < 2 * plane.size


@pytest.mark.parametrize("call", [*NAMES, "pyramid quantiser=lbg", "address addresses=vq"])
@pytest.mark.parametrize("shape", [(1, 1), (19, 1), (2, 35), (9, 11)])
def test_planes_of_any_size_are_coded_with_subsampled_ones(call, shape):
    half = -(-shape[0] // 2), -(-shape[1] // 2)
    planes = [np.full(size, level * UNIT, np.int32) for size, level in [(shape, 90), (half, -40)]]
    for residual in False, True:
        _, decoded = round_trip(call, planes, 4 * UNIT, residual)
        has_no_escape = residual and "lbg" in call
        assert max(map(rms, planes, decoded)) < (80 if has_no_escape else 12)


@pytest.mark.parametrize("call", ["tslvq", "tslvq lattice=E8", "pyramid", "pyramid quantiser=kd"])
def test_escapes_keep_the_error_within_any_step(call):
    plane = noise((20, 24))
    for step in 16 * FINEST, UNIT, COARSEST:
        assert rms(plane, round_trip(call, [plane], step)[1][0]) < 0.6 * step / UNIT


@pytest.mark.parametrize("name", NAMES)
def test_a_faint_residual_costs_a_few_bytes_and_adds_nothing(name):
    planes = [noise(shape, UNIT) for shape in [(144, 176), (72, 88), (72, 88)]]
    stream, decoded = round_trip(name, planes, 16 * UNIT, residual=True)
    assert len(stream) <= 3
    assert not any(plane.any() for plane in decoded)


def test_branches_pay_on_a_picture_that_repeats_what_training_never_saw():
    plane = np.tile(noise((4, 4)), (16, 16))
    stump, grown = (
        round_trip(f"tslvq levels=1 {b}", [plane], UNIT) for b in ("", "branches=on splits=off")
    )
    assert len(grown[0]) < 0.6 * len(stump[0])
    assert np.array_equal(grown[1], stump[1])


def test_addresses_are_predicted_along_the_direction_that_changed_less():
    errors, _ = prediction_errors(np.array([[10, 90, 91], [11, 93, 200], [60, 62, 64]]), 0)
    towards_the_other_neighbour = [[90 - 93, 93 - 200], [93 - 62, 200 - 64]]
    assert np.array_equal(errors[1:, 1:], np.mod(towards_the_other_neighbour, 256))


def test_the_chosen_addresses_have_the_least_distortion_and_bits_in_turn(plane):
    book, blocks = scheme_for("address").books["samples"], blocks_of(plane)[4:7, 5:9]
    addresses, bits = choose_addresses(book, blocks, 400), tables_of(book.error_lengths).bits
    for place in (1, 1), (1, 3), (2, 1), (2, 2):
        costs, trial = book.distortions(blocks[place]), addresses.copy()
        for trial[place] in range(len(costs)):
            errors, contexts = prediction_errors(trial, book.first)
            costs[trial[place]] += 400 * bits[contexts[place], errors[place]]
        assert costs.argmin() == addresses[place]


def test_no_block_loses_more_than_max_loss_to_quantised_addresses(plane):
    plane = plane[:40, :68]
    exact, rough = (
        np.square(blocks_of(plane - round_trip(call, [plane], FINEST)[1][0])).mean(axis=2)
        for call in ("address", "address addresses=vq max-loss=30")
    )
    assert 10 < (rough - exact).max() <= 30.1


@pytest.mark.parametrize("call", [*NAMES, "tslvq branches=on lattice=D4", "address addresses=vq"])
def test_any_bytes_decode_to_planes_or_to_our_error(call):
    rng, scheme = np.random.default_rng(0), scheme_for(call)
    for step in FINEST, 8 * UNIT, COARSEST:
        with contextlib.suppress(StreamError):
            (plane,) = scheme.code(Reader(rng.bytes(400)), Job([(13, 18)], step), None)
            assert plane.shape == (13, 18)


@pytest.mark.parametrize(
    "call", ["tslvq", "pyramid quantiser=kd", "pyramid quantiser=lbg", "address"]
)
def test_a_model_with_a_cut_array_is_refused(call):
    good = scheme_for(call)
    first = min(good.model.arrays).rpartition("/")[0]
    for key in (key for key in good.model.arrays if key.startswith(f"{first}/")):
        arrays = {**good.model.arrays, key: good.model.arrays[key][:-1]}
        with pytest.raises(ModelError, match="damaged"):
            scheme_class(good.name)({}, Model(good.name, arrays, good.model.settings))


def test_options_that_contradict_the_model_or_each_other_are_refused():
    with pytest.raises(UsageError, match="trained with quantiser='kd'"):
        open_scheme("pyramid", {"quantiser": "ecvq"}, "kd")
    with pytest.raises(UsageError, match="needs addresses=vq"):
        scheme_for("address max-loss=50")


@pytest.mark.parametrize("name", NAMES)
def test_every_bit_is_labelled(name, plane):
    scheme_for(name).code(counter := Counter(), Job([plane.shape], 16 * UNIT), [plane])
    assert sum(counter.ledger.facets["part"].values()) == pytest.approx(counter.bits)


def test_bits_that_follow_the_planes_belong_to_no_band(plane):
    scheme_for("tslvq").code(counter := Counter(), Job([plane.shape], 16 * UNIT), [plane])
    counter.number(256, 0)
    assert sum(counter.ledger.facets["band"].values()) == pytest.approx(counter.bits - 8)


def test_address_names_its_smallest_size_and_says_when_it_cannot_fill_a_budget(photo):
    with pytest.raises(TargetError, match="smallest"):
        lvqcodec.encode(photo[:32, :32], scheme="address", bytes=8)
    with pytest.warns(lvqcodec.LvqWarning, match="cannot use all"):
        assert len(lvqcodec.encode(photo[:32, :32], scheme="address", bytes=2500)) < 250


@pytest.mark.parametrize(
    ("name", "scheme", "bpp", "least"),
    [("lena", "pyramid", 0.136, 30.9), ("peppers", "address", 0.33, 29.6)],
)
@pytest.mark.filterwarnings("ignore:.*cannot use all")
def test_the_papers_pictures_reach_their_quality(shared, name, scheme, bpp, least):
    picture = read_picture(shared / "data" / "classic" / f"{name}.pgm").samples
    stream = lvqcodec.encode(picture, scheme=scheme, bpp=bpp, effort=3)
    assert 8 * len(stream) <= bpp * picture.size
    assert 10 * np.log10(255**2 / np.mean((1.0 * picture - lvqcodec.decode(stream)) ** 2)) >= least


def test_ordering_saves_a_tenth_on_peppers_at_the_same_quality(shared):
    picture = read_picture(shared / "data" / "classic" / "peppers.pgm").samples
    none, fair = (
        lvqcodec.encode(picture, scheme="address", options={"ordering": name})
        for name in ("none", "fair")
    )
    errors = [np.mean((1.0 * picture - lvqcodec.decode(stream)) ** 2) for stream in (none, fair)]
    assert len(fair) <= 0.9 * len(none)
    assert abs(10 * np.log10(errors[0] / errors[1])) <= 0.2


def test_branches_split_a_stump_for_a_photograph(photo):
    plane, costs = (photo[..., 1].astype(np.int32) - 128) * UNIT, []
    for branches in "off", "on":
        stream, (decoded,) = round_trip(
            f"tslvq preset=paper branches={branches}", [plane], 6 * UNIT
        )
        costs.append(8 * len(stream) + plane.size * rms(plane, decoded) ** 2 / (RD_LAMBDA * 6**2))
    assert costs[1] < 0.97 * costs[0]


@pytest.mark.parametrize("lattice", ["Z", "D4", "E8"])
def test_the_shipped_pruned_trees_are_not_the_grown_ones_and_few_bits_escape(lattice, photo):
    plane, leaves = (photo[..., 1].astype(np.int32) - 128) * UNIT, []
    for design in "grow", "prune":
        scheme, counter = scheme_for(f"tslvq lattice={lattice} design={design}"), Counter()
        scheme.code(counter, Job([plane.shape], 24 * UNIT), [plane])
        assert counter.ledger.facets["part"]["escapes"] < 0.2 * counter.bits
        leaves.append({path.tobytes() for path in scheme.model.arrays["picture/2-down/paths"]})
    assert len(leaves[0] ^ leaves[1]) > 20


def test_as_published_address_takes_each_blocks_nearest_word_at_any_step(plane):
    plane, book = plane[:40, :68], scheme_for("address preset=paper").books["samples"]
    nearest = book.levels[book.distortions(blocks_of(plane)).argmin(axis=2)]
    for step in UNIT, 200 * UNIT:
        (decoded,) = round_trip("address preset=paper", [plane], step)[1]
        assert np.array_equal(blocks_of(decoded), nearest)
    assert len(np.unique(book.error_lengths, axis=0)) == 1
