import pytest

from lvqcodec.coding.rate import Rate
from lvqcodec.errors import TargetError, UsageError
from tests.video.helpers import SCHEMES, SMALL, decode, encode, pan, psnr, same


@pytest.fixture(scope="module")
def changing():
    """100 frames at 30 a second: a calm scene, then a cut to a noisy one."""
    return pan(SMALL, 60, noise=3) + pan(SMALL, 40, (1, 2), seed=1, noise=8)


@pytest.fixture(params=SCHEMES)
def scheme(request):
    return SCHEMES[request.param]


@pytest.mark.parametrize(
    ("count", "rate", "budget"),
    [(1, Rate(bytes=700), 700), (6, Rate(bpp=2), 1440), (36, Rate(kbps=20), 3000)],
)
def test_a_file_ends_within_two_percent_below_its_budget(changing, scheme, count, rate, budget):
    coded = encode(changing[40 : 40 + count], rate=rate, scheme=scheme, effort=2)
    assert 0.98 * budget <= len(coded.data) <= budget
    assert same(decode(coded.data, scheme), coded.recon)


def test_low_delay_ends_within_five_percent_below_its_budget(changing, scheme):
    coded = encode(changing, rate=Rate(kbps=24), scheme=scheme, low_delay=True)
    assert 9500 <= len(coded.data) <= 10000


@pytest.mark.parametrize("low_delay", [False, True])
def test_a_pipe_averages_its_rate_within_five_percent(changing, scheme, low_delay):
    coded = encode(iter(changing), rate=Rate(kbps=24), scheme=scheme, low_delay=low_delay)
    assert 9500 <= len(coded.data) <= 10500


def test_bytes_need_the_length_of_a_pipe(changing):
    with pytest.raises(UsageError, match="--frames"):
        encode(iter(changing), rate=Rate(bytes=2000))
    coded = encode(iter(changing), rate=Rate(bytes=2000), count=12)
    assert len(coded.recon) == 12
    assert 1900 <= len(coded.data) <= 2000


@pytest.mark.parametrize(("source", "low_delay"), [(list, False), (list, True), (iter, False)])
def test_a_quality_is_reached_with_little_to_spare(changing, scheme, source, low_delay):
    frames = changing[48:72]
    coded = encode(source(frames), rate=Rate(psnr=36), scheme=scheme, low_delay=low_delay)
    assert 36 <= psnr(frames, coded.recon) < 36.6


@pytest.mark.parametrize("rate", [Rate(bpp=30), Rate(psnr=120)])
@pytest.mark.parametrize("low_delay", [False, True])
def test_a_lavish_target_gives_the_lossless_stream(changing, rate, low_delay):
    assert same(decode(encode(changing[:3], rate=rate, low_delay=low_delay).data), changing[:3])


@pytest.mark.parametrize("low_delay", [False, True])
def test_an_impossible_size_names_the_smallest(changing, low_delay):
    with pytest.raises(TargetError, match=r"the smallest has \d\d$"):
        encode(changing[:3], rate=Rate(bytes=20), low_delay=low_delay)
