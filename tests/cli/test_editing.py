"""A clip's length and index, times, `cut` and `join`."""

import io
import json
from datetime import timedelta
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import lvqcodec
from lvqcodec.container import PictureFormat, StreamReader, index, writer
from lvqcodec.media.times import Time, as_count
from tests.format.test_golden import GOLDEN, STREAMS, reader
from tests.library.programs import lvqdec, needs_lvqdec
from tests.media.helpers import Pipe

CLIPS = [name for name in STREAMS if not isinstance(reader(name).header.format, PictureFormat)]


def coded(photo, count=24, height=24, **options):
    noise = np.random.default_rng(0).integers(0, 5, (count, height, 32), np.uint8)
    frames = [photo[n : n + height, :32, 1] // 2 + noise[n] for n in range(count)]
    settings = {"fps": 10, "keyint": 10, "effort": 1, "model": "fast", **options}
    lvqcodec.encode_video(frames, file := io.BytesIO(), **settings)
    return file.getvalue()


def frames_of(data, **options):
    return [frame[0].tobytes() for frame in lvqcodec.decode_video(data, **options)]


class Counted(io.BytesIO):
    taken = 0

    def read(self, size=-1):
        data = super().read(size)
        self.taken += len(data)
        return data


@pytest.fixture
def indexed(photo, monkeypatch):
    for module in index, writer:
        monkeypatch.setattr(module, "SPACING", 1000)
    return coded(photo, count=100, keyint=5, lossless=True)


@pytest.mark.parametrize("name", CLIPS)
def test_the_chunks_of_any_stream_tell_its_length(name):
    model = STREAMS[name].get("model")
    video = lvqcodec.decode_video(GOLDEN / name, model=model and GOLDEN / model)
    assert lvqcodec.info(GOLDEN / name).frame_count == sum(1 for _ in video)


def test_length_and_seeking_read_the_index_and_not_the_file(indexed):
    facts = lvqcodec.info(file := Counted(indexed))
    assert (facts.frame_count, facts.duration) == (100, 10) and file.taken < len(indexed) / 50
    assert frames_of(file := Counted(indexed), seek=87, frames=1) == frames_of(indexed)[87:88]
    assert file.taken < len(indexed) / 4


def test_without_a_sound_index_the_chunks_are_scanned(indexed):
    whole, damaged = frames_of(indexed), bytearray(indexed)
    assert frames_of(Pipe(indexed), seek=87) == whole[87:]
    damaged[-12] ^= 1
    assert lvqcodec.info(damaged).frame_count == 100
    assert frames_of(damaged, seek=87, frames=2) == whole[87:89]
    cut = indexed[: len(indexed) // 2]
    with pytest.warns(lvqcodec.LvqWarning):
        assert lvqcodec.info(cut).frame_count == len(frames_of(cut, salvage=True)) > 40


@needs_lvqdec
def test_lvqdec_seeks_by_the_index_past_what_it_could_not_scan(indexed, tmp_path):
    damaged = bytearray(indexed)
    damaged[300] ^= 1
    (path := tmp_path / "c.lvq").write_bytes(damaged)
    assert lvqdec(path, "-", "--seek", 87, "--frames", 1).stdout.endswith(frames_of(indexed)[87])
    assert lvqdec("-", "-", "--seek", 87, input=damaged).returncode == 1


def test_the_index_counts_towards_a_ceiling(photo, indexed):
    data = coded(photo, count=60, keyint=3, bytes=9000)
    assert StreamReader(io.BytesIO(data)).index.entries and 8500 < len(data) <= 9000


@pytest.mark.parametrize(
    ("given", "seconds"),
    [
        ("1.2s", "1.2"),
        (" 90 S ", 90),
        ("1:30", 90),
        ("01:02:03.5", "3723.5"),
        ("75:00", 4500),
        ("250ms", ".25"),
        ("2min", 120),
        (timedelta(seconds=1.5), "1.5"),
    ],
)
def test_a_time_is_read_exactly(given, seconds):
    assert as_count(given, "it", 1) == Time(Fraction(seconds))


@pytest.mark.parametrize(
    "given", ["1.5", "1:75", "1:60:00", "-1s", "0s", "0", "s", "1,5s", 2.0, ""]
)
def test_what_is_neither_frames_nor_a_time_is_refused(given):
    with pytest.raises(lvqcodec.UsageError, match="1:30"):
        as_count(given, "it", 1)


def test_times_count_frames_in_every_command(lvq, photo):
    Path("c.lvq").write_bytes(coded(photo))
    lvq("decode c.lvq a.y4m")
    by_frames = lvq("decode c.lvq - --seek 12 --frames 5").out
    assert lvq("decode c.lvq - --seek 0:01.2 --frames 500ms").out == by_frames
    lvq("encode a.y4m times.lvq --seek 0.3s --frames 1s --keyint 0.4s --effort 1")
    lvq("encode a.y4m frames.lvq --seek 3 --frames 10 --keyint 4 --effort 1")
    assert Path("times.lvq").read_bytes() == Path("frames.lvq").read_bytes()
    header = json.loads(lvq("info times.lvq --header --json").out)
    assert (header["frame_count"], header["duration"]) == (10, 1)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"low_delay": True},
        {"max_error": 1},
        {"scheme": "subband3d", "model": None, "keyint": None},
    ],
    ids=str,
)
def test_cuts_and_their_joins_show_the_same_samples(lvq, photo, options):
    Path("c.lvq").write_bytes(coded(photo, **options))
    whole, spans = frames_of("c.lvq"), [(13, 4), (0, 1), (3, 19), (23, 9)]
    for number, (start, count) in enumerate(spans):
        lvq(f"cut c.lvq {number}.lvq --seek {start} --frames {count}")
        assert frames_of(f"{number}.lvq") == whole[start : start + count]
    wanted = [frame for start, count in spans for frame in whole[start : start + count]]
    assert b"25 frames, 2.50 s" in lvq("join 0.lvq 1.lvq 2.lvq 3.lvq -o j.lvq").out
    assert frames_of("j.lvq") == wanted and lvqcodec.info("j.lvq").frame_count == 25
    assert all(frames_of("j.lvq", seek=n, frames=2) == wanted[n : n + 2] for n in (2, 4, 7, 24))
    lvq("cut j.lvq again.lvq --seek 2 --frames 0.6s")
    assert frames_of("again.lvq") == wanted[2:8]


def test_a_cut_at_key_frames_hides_nothing_and_keeps_its_version(lvq, photo):
    Path("c.lvq").write_bytes(data := coded(photo))
    lvq("cut c.lvq a.lvq --frames 10"), lvq("cut c.lvq b.lvq --seek 10")
    assert lvq("join a.lvq b.lvq -o -").out == data
    assert Path("b.lvq").read_bytes()[4] == data[4]


@pytest.mark.parametrize(
    ("options", "says"),
    [
        ({"height": 16}, "size 32x16 against 32x24"),
        ({"fps": 25}, "frame rate 25 against 10"),
        ({"model": "default"}, "model default against fast"),
        ({"low_delay": True}, "low delay on against off"),
    ],
)
def test_clips_that_do_not_match_are_refused_by_name(lvq, photo, options, says):
    (
        Path("a.lvq").write_bytes(coded(photo, 2)),
        Path("b.lvq").write_bytes(coded(photo, 2, **options)),
    )
    assert says in lvq("join a.lvq b.lvq -o j.lvq", 1).err and not Path("j.lvq").exists()


def test_what_cannot_be_cut_leaves_no_file(lvq, photo):
    Path("c.lvq").write_bytes(data := coded(photo)), Path("cut.lvq").write_bytes(data[:-30])
    lvq("encode a.png p.lvq --step 30")
    assert "the clip has 24" in lvq("cut c.lvq out.lvq --seek 24", 2).err
    assert "picture" in lvq("cut p.lvq out.lvq", 2).err
    assert "truncated" in lvq("join c.lvq cut.lvq -o out.lvq", 1).err
    assert "same file" in lvq("cut c.lvq c.lvq --seek 1", 2).err
    assert not Path("out.lvq").exists()
    lvq("cut cut.lvq out.lvq --frames 15")
    assert frames_of("out.lvq") == frames_of(data)[:15]
