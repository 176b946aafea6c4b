"""<img src="photo.lvq"> in Chromium."""

import shutil

import numpy as np
import pytest
from PIL import Image, ImageCms, ImageOps, PngImagePlugin

import lvqcodec
from lvqcodec.model.store import load_model
from tests.format.test_golden import GOLDEN
from tests.web.helpers import command, damaged, encoded, needs_dist
from tests.web.site import Site

pytestmark = needs_dist

ALL_SHOWN = "[...document.images].every((image) => image.complete && image.naturalWidth)"


@pytest.fixture
def small(photo):
    return Image.fromarray(photo[:40, :56])


def test_a_picture_has_its_pixels_and_takes_one_part_of_one_model(page, tmp_path, small):
    stream = encoded(small, tmp_path / "a.lvq", "--step=20")
    page.open("""<img src="a.lvq?v=2" onerror="this.id = 'failed'">""")
    page.wait(ALL_SHOWN)
    assert (page.screenshot("img")[..., :3] == lvqcodec.decode(stream.read_bytes())).all()
    assert page.run("return $('img').getAttribute('src')") == "a.lvq?v=2"
    fast = load_model("lvq", "fast").hash.hex()
    assert [path for path in page.site.requests if "lvqm" in path] == [
        f"/dist/models/{fast}-picture.lvqm"
    ]


def test_the_main_thread_runs_no_decoder(page, tmp_path, small):
    encoded(small, tmp_path / "a.lvq", "--step=20")
    page.open('<script>delete window.WebAssembly</script><img src="a.lvq">')
    page.wait(ALL_SHOWN)
    assert page.run("return typeof WebAssembly") == "undefined"


def test_each_orientation_is_shown_upright(page, tmp_path, small):
    for orientation in range(1, 9):
        (exif := Image.Exif())[274] = orientation
        encoded(small, tmp_path / f"{orientation}.lvq", "--lossless", exif=exif)
    page.open("".join(f'<img src="{orientation}.lvq">' for orientation in range(1, 9)))
    page.wait(ALL_SHOWN)
    for place in range(8):
        expected = ImageOps.exif_transpose(Image.open(tmp_path / f"{place + 1}.png"))
        assert np.array_equal(page.pixels(f"document.images[{place}]")[..., :3], expected)


def swapped_profile():
    """Take Pillow's sRGB, with the red and the green primary swapped."""
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    return profile.replace(b"rXYZ", b"....").replace(b"gXYZ", b"rXYZ").replace(b"....", b"gXYZ")


def marked(name, data):
    (marks := PngImagePlugin.PngInfo()).add(name, data)
    return {"pnginfo": marks}


def test_alpha_depth_and_colour_look_as_in_the_png_that_they_came_from(page, tmp_path, small):
    veiled = small.copy()
    veiled.putalpha(Image.linear_gradient("L").resize(small.size))
    deep = Image.fromarray(np.asarray(small.convert("L"), np.uint16) * 257)
    cases = {
        "plain": (small, {}),
        "alpha": (veiled, {}),
        "grey-alpha": (veiled.convert("LA"), {}),
        "deep": (deep, {}),
        "bilevel": (small.convert("1"), {}),
        "profile": (small, {"icc_profile": swapped_profile()}),
        "p3": (small, marked(b"cICP", bytes([12, 13, 0, 1]))),
        "linear": (small, marked(b"gAMA", (100_000).to_bytes(4))),
    }
    for name, (image, saving) in cases.items():
        encoded(image, tmp_path / f"{name}.lvq", "--lossless", **saving)
    page.open("".join(f'<img src="{name}.{end}">' for name in cases for end in ("lvq", "png")))
    page.wait(ALL_SHOWN)
    for name in cases:
        ours, theirs = (page.pixels(f"$('[src=\"{name}.{end}\"]')") for end in ("lvq", "png"))
        assert np.array_equal(ours, theirs), name
        assert np.array_equal(ours[..., :3], small) == (name == "plain"), name


def test_samples_up_to_any_maximum_are_stretched(page, tmp_path):
    shutil.copy(GOLDEN / "lvq-maximum-1000.lvq", tmp_path / "a.lvq")
    page.open('<img src="a.lvq">')
    page.wait(ALL_SHOWN)
    expected = np.atleast_3d(lvqcodec.decode((tmp_path / "a.lvq").read_bytes())) * (255 / 1000)
    assert np.abs(page.pixels("$('img')")[..., :3] - expected[..., :3]).max() <= 1


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("damaged", "checksum"),
        ("zerotree", "zerotree"),
        ("lvq-own-model", "model"),
        ("lvq-fast-2-clip", "<lvq-video>"),
        ("absent", "404"),
    ],
)
def test_a_failure_is_told_in_its_place_and_the_next_file_works(page, tmp_path, small, name, words):
    good = encoded(small, tmp_path / "good.lvq", "--step=20").read_bytes()
    (tmp_path / "damaged.lvq").write_bytes(damaged(good))
    if (GOLDEN / f"{name}.lvq").exists():
        shutil.copy(GOLDEN / f"{name}.lvq", tmp_path)
    page.open("")
    script = """
    const image = document.body.appendChild(new Image());
    Object.assign(image, { alt: "A cat", src: given });
    const { message } = await once(image, "error"), told = image.alt;
    image.src = "good.lvq";
    await once(image, "load");
    return [message, told, image.alt];"""
    message, told, after = page.run(script, f"{name}.lvq")
    assert words in message and (told, after) == (f"A cat cannot be shown: {message}", "A cat")
    assert (page.pixels("$('img')")[..., :3] == lvqcodec.decode(good)).all()


def test_a_model_that_the_server_lacks_is_named_and_fetched_once_it_is_there(page, tmp_path, small):
    encoded(small, tmp_path / "a.lvq", "--step=20")
    page.site.withheld = ".lvqm"
    page.open('<img src="a.lvq">')
    page.wait("$('img').alt")
    assert "-picture.lvqm: the server answers 404" in page.run("return $('img').alt")
    page.site.withheld = None
    page.run("$('img').src = 'a.lvq?again'")
    page.wait(ALL_SHOWN)


def test_a_new_src_replaces_a_picture_and_a_model_can_be_named(page, tmp_path, small):
    encoded(small, tmp_path / "a.lvq", "--step=20")
    for name in "lvq-own-model.lvq", "lvq.lvqm":
        shutil.copy(GOLDEN / name, tmp_path)
    page.open('<img src="a.lvq" data-model="lvq.lvqm">')
    page.wait(ALL_SHOWN)
    page.run("$('img').src = 'lvq-own-model.lvq'")
    page.wait(f"{ALL_SHOWN} && $('img').naturalWidth != 56")
    command(
        "decode", GOLDEN / "lvq-own-model.lvq", tmp_path / "b.png", "--model", GOLDEN / "lvq.lvqm"
    )
    assert np.array_equal(page.pixels("$('img')"), Image.open(tmp_path / "b.png").convert("RGBA"))
    page.run("$('img').src = 'a.png'")
    page.wait(f"{ALL_SHOWN} && $('img').currentSrc.endsWith('a.png')")


def test_the_script_may_come_from_another_origin(page, tmp_path, small):
    encoded(small, tmp_path / "a.lvq", "--lossless")
    with Site(tmp_path) as other:
        page.open('<img src="a.lvq">', other.address)
        page.wait(ALL_SHOWN)
    assert np.array_equal(page.pixels("$('img')")[..., :3], small)


def test_decode_works_in_the_page_itself(page, tmp_path, small):
    encoded(small, tmp_path / "a.lvq", "--lossless")
    page.open("")
    script = """
    const { decode } = await import("/dist/lvq.js");
    return [...(await decode(await fetch("a.lvq"))).samples];"""
    assert page.run(script) == np.ravel(small).tolist()
