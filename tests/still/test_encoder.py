"""What a scheme with a bounded quality gets from the picture coder, and headers that lie."""

import io
from dataclasses import replace

import numpy as np
import pytest

from lvqcodec import decode, encode
from lvqcodec.coding.rate import Rate
from lvqcodec.container import StreamReader, StreamWriter
from lvqcodec.errors import LimitError, LvqWarning, ModelError, StreamError, TargetError
from lvqcodec.picture import Picture
from lvqcodec.schemes import scheme_class
from lvqcodec.schemes.parts.base import UNIT
from lvqcodec.still.encoder import encode_picture


class Saturating(scheme_class("zerotree")):
    def code(self, coder, job, source):
        return super().code(coder, replace(job, step=max(job.step, 40 * UNIT)), source)


def saturated(photo, **rate):
    return encode_picture(Picture(photo[:64, :64, 1], 255), Saturating({}, None), Rate(**rate))


def test_a_saturating_scheme_writes_its_best_and_says_so_or_names_its_best_quality(photo):
    with pytest.warns(LvqWarning, match="cannot use all 3000 bytes"):
        best = saturated(photo, bytes=3000)
    assert best.psnr == saturated(photo, step=1).psnr
    with pytest.raises(TargetError, match=f"best quality is {int(best.psnr)}"):
        saturated(photo, psnr=50)
    with pytest.raises(TargetError, match=f"cannot be lossless.* {best.psnr:.1f} dB"):
        saturated(photo, lossless=True)


def test_alpha_is_exact_under_a_scheme_that_cannot_be_lossless(photo):
    samples = photo[:20, :30, :2]
    assert np.array_equal(decode(encode(samples, scheme="zerotree"))[..., 1], samples[..., 1])


@pytest.mark.parametrize(
    ("part", "change", "error", "cause"),
    [
        ("signature", {"scheme": 77}, StreamError, "scheme 77"),
        ("signature", {"model_hash": b"\1\2\3\4"}, ModelError, "01020304"),
        ("signature", {"model_hash": None}, StreamError, "no model"),
        ("signature", {"options": {"novelty": "on"}}, StreamError, "novelty"),
        ("format", {"width": 1 << 30}, LimitError, "limit"),
        ("format", {"channels": 4}, StreamError, "1 of 2 tiles"),
    ],
)
def test_what_is_unknown_or_impossible_in_a_header_is_named(photo, part, change, error, cause):
    reader, file = StreamReader(io.BytesIO(encode(photo[:16, :16]))), io.BytesIO()
    changed = replace(getattr(reader.header, part), **change)
    writer = StreamWriter(file.write, replace(reader.header, **{part: changed}))
    writer.add(next(reader))
    writer.finish()
    with pytest.raises(error, match=cause):
        decode(file.getvalue())
