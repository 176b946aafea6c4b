"""What the compiled core adds to the syntax: threads, kept memory, and skipped regions."""

from dataclasses import replace

import numpy as np
import pytest

from lvqcodec.coding.planes import to_planes
from lvqcodec.entropy import Reader, Writer
from lvqcodec.model.store import load_model
from lvqcodec.presets import PRESETS
from lvqcodec.schemes import open_scheme
from lvqcodec.schemes.parts.base import LOSSLESS, UNIT, Job, Prediction
from lvqcodec.training.lvq.observers import ObservedScheme


def coded(scheme, job, planes):
    decoded = scheme.code(writer := Writer(), job, planes)
    return writer.finish(), np.array(decoded)


def residual_job(planes, step):
    return Job([p.shape for p in planes], step, Prediction(planes, [p >> 4 for p in planes], 1))


@pytest.mark.parametrize("mode", ["picture", "residual", "lossless"])
def test_any_number_of_threads_gives_the_same_bytes_and_samples(photo, mode):
    planes = to_planes(np.tile(photo[..., 1], (4, 3))[:-3, :-1], 255, mode == "lossless")
    job = Job([planes[0].shape], LOSSLESS if mode == "lossless" else 14 * UNIT, preset=PRESETS[5])
    job = residual_job(planes, job.step) if mode == "residual" else job
    scheme = open_scheme("lvq", model="fast" if mode == "lossless" else "default")
    data, expected = coded(scheme, job, planes)
    assert coded(scheme, replace(job, threads=2), planes)[0] == data
    assert np.array_equal(scheme.code(Reader(data), replace(job, threads=3), None), expected)


def test_kept_memory_leaves_no_trace_in_the_next_call(photo):
    planes, scheme = to_planes(photo[:101, :83], 255), open_scheme("lvq", model="fast")
    sparse = [plane * (np.arange(83) < 20) for plane in planes]
    jobs = (residual_job(planes, 30 * UNIT), sparse), (Job([(101, 83)] * 3, 30 * UNIT), planes)
    first = [coded(scheme, *job)[0] for job in jobs]
    for step in LOSSLESS, UNIT:
        coded(scheme, residual_job(planes, step), [plane[::-1] >> 8 for plane in planes])
        assert [coded(scheme, *job)[0] for job in jobs] == first


def test_a_residuals_empty_regions_are_not_visited(photo):
    planes, seen = to_planes(np.tile(photo[..., 1], (2, 2)), 255), []
    source = np.zeros_like(planes[0])
    source[:32, :32] = np.random.default_rng(0).normal(0, 30 * UNIT, (32, 32))
    scheme = ObservedScheme(
        load_model("lvq", "fast"), "residual", lambda p: seen.append(len(p.values))
    )
    _, decoded = coded(scheme, residual_job(planes, 8 * UNIT), [source])
    assert sum(seen) < source.size / 20
    assert abs(decoded[0] - source).max() < 16 * UNIT


def test_step_offsets_move_the_error_between_regions():
    plane = np.random.default_rng(0).normal(0, 30 * UNIT, (128, 128)).astype(np.int32)
    offsets = np.array([[-4, -4, 4, 4]] * 4, np.int8)
    job = Job([plane.shape], 4 * UNIT, step_offsets=offsets)
    errors = np.square(
        coded(open_scheme("lvq", model="fast"), job, [plane])[1][0] - plane, dtype=float
    )
    assert errors[:, 72:].mean() / errors[:, :56].mean() == pytest.approx(16, rel=0.3)


def test_an_observers_error_reaches_the_caller(photo):
    scheme = ObservedScheme(load_model("lvq", "fast"), "picture", lambda seen: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        coded(scheme, Job([(9, 9)], UNIT), to_planes(photo[:9, :9, 0], 255))
