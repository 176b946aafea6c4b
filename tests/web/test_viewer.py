"""index.html in Chromium."""

import base64

import numpy as np
import pytest
import tifffile
from PIL import Image, ImageOps, PngImagePlugin
from selenium.webdriver import Keys

import lvqcodec
from tests.format.test_golden import GOLDEN
from tests.study.helpers import wait_until
from tests.web.helpers import command, damaged, encoded, needs_dist

pytestmark = needs_dist

MARKUP = '<img src=x onerror="document.title=1">'


@pytest.fixture
def drop(page):
    """Open the viewer, and give what drops files on it and waits until it has dealt with them."""
    page.browser.get(f"{page.site.address}/dist/index.html")
    page.wait("!$('#unserved')")

    def dropped(*paths, name=None):
        script = """
        const dataTransfer = new DataTransfer();
        for (const [name, text] of given) {
          const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
          dataTransfer.items.add(new File([bytes], name));
        }
        $("#stage").ariaBusy = "true";
        $("#stage").dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));"""
        page.run(
            script, [[name or p.name, base64.b64encode(p.read_bytes()).decode()] for p in paths]
        )
        page.wait("$('#stage').ariaBusy == 'false'")

    return dropped


@pytest.fixture
def stream(tmp_path, photo):
    return encoded(Image.fromarray(photo), tmp_path / "a.lvq", "--step=60")


def test_it_shows_a_picture_with_its_facts_and_sends_nothing(page, drop, stream):
    drop(stream)
    assert (page.screenshot("#sheet")[..., :3] == lvqcodec.decode(stream.read_bytes())).all()
    facts = page.find("#facts").text
    assert f"{stream.stat().st_size:,} bytes" in facts and "160×128, RGB, 8-bit" in facts
    assert all(path.startswith("/dist/") and "?" not in path for path in page.site.requests)


def test_it_zooms(page, drop, stream):
    drop(stream)
    for keys, width in ("++", 320), ("1", 160), ("--", 80):
        page.find("#stage").send_keys(keys)
        assert page.find("#sheet").size["width"] == width
    page.find("#fit").click()
    assert 400 < page.find("#sheet").size["width"] <= page.find("#stage").size["width"]


def test_the_slider_parts_the_original_from_the_picture(page, drop, stream, photo):
    drop(stream.with_suffix(".png"), stream)
    decoded, shown = lvqcodec.decode(stream.read_bytes()), page.screenshot("#sheet")[..., :3]
    assert (shown[:, :78] == photo[:, :78]).all() and (shown[:, 82:] == decoded[:, 82:]).all()
    page.find("#divide").send_keys(Keys.END)
    assert (page.screenshot("#sheet")[:, :158, :3] == photo[:, :158]).all()


def test_an_original_of_another_size_is_refused(page, drop, stream, testdata):
    drop(stream)
    drop(testdata / "cat.png")
    assert "not the original of a 160×128 picture" in page.find("#message").text
    assert page.run("return $('#sheet').children.length") == 1


def test_the_saved_png_has_the_samples_upright_and_the_notes(page, drop, tmp_path, photo):
    deep = Image.fromarray(photo[:40, :56, 0] * np.uint16(251))
    (exif := Image.Exif())[274] = 6
    (notes := PngImagePlugin.PngInfo()).add_text("Title", "Käthe")
    drop(encoded(deep, tmp_path / "a.lvq", "--lossless", exif=exif, pnginfo=notes))
    behaviour = {"behavior": "allow", "downloadPath": str(tmp_path / "saved")}
    page.browser.execute_cdp_cmd("Browser.setDownloadBehavior", behaviour)
    page.find("#save").click()
    wait_until((tmp_path / "saved/a.png").exists)
    saved, source = (Image.open(tmp_path / name) for name in ("saved/a.png", "a.png"))
    assert np.array_equal(saved, ImageOps.exif_transpose(source))
    assert (saved.getexif()[274], saved.text) == (1, {"Title": "Käthe"})


def test_names_and_tags_stay_text(page, drop, tmp_path, photo):
    (notes := PngImagePlugin.PngInfo()).add_text("<b>Title", MARKUP)
    stream = encoded(Image.fromarray(photo), tmp_path / "a.lvq", "--step=60", pnginfo=notes)
    drop(stream, name=MARKUP)
    assert page.find("#facts").text.count(MARKUP) == 2 and "<b>Title" in page.find("#facts").text
    stream.write_bytes(b"")
    drop(stream, name=f"{MARKUP}.lvq")
    assert MARKUP in page.find("#message").text and not page.run("return document.images.length")


def test_each_failure_has_its_message_and_the_next_file_works(page, drop, stream, tmp_path):
    (broken := tmp_path / "broken.lvq").write_bytes(damaged(stream.read_bytes()))
    for path, words in (
        (stream.with_suffix(".png"), "a.png: it is not an lvq stream"),
        (broken, "broken.lvq: the stream is damaged"),
        (GOLDEN / "zerotree.lvq", "zerotree"),
        (GOLDEN / "lvq-own-model.lvq", "model"),
    ):
        drop(path)
        assert words in page.find("#message").text
    for path in GOLDEN / "lvq.lvqm", stream:  # the model opens the stream that has asked for it
        drop(path)
        assert page.find("#message").text == "" and page.find("#sheet img").is_displayed()


def test_a_clip_is_set_beside_another_at_the_same_frame(page, drop):
    clip = GOLDEN / "lvq-fast-2-clip.lvq"
    count = len(list(lvqcodec.decode_video(clip.read_bytes())))
    drop(clip, clip)
    page.wait(f"$('#facts').textContent.includes('{count} frames')")
    page.find("lvq-video").send_keys(Keys.END)
    page.wait("$('.original').currentTime > 0")
    assert page.run("return $('.original').currentTime == $('lvq-video').currentTime")


@pytest.mark.parametrize("kind", [np.int16, np.float32])
def test_a_page_of_a_stack_is_shown_from_its_least_value_to_its_most(
    page, drop, tmp_path, photo, kind
):
    stack = (np.moveaxis(photo[:40, :56], 2, 0)[:2].astype(int) * 7 - 900).astype(kind)
    tifffile.imwrite(tmp_path / "a.tif", stack)
    command("encode", tmp_path / "a.tif", tmp_path / "a.lvq", "--lossless", "--model=fast", "-q")
    drop(tmp_path / "a.lvq")
    page.run("$('#sheet img').id = 'first'")
    page.find("#page").send_keys(Keys.UP)
    page.wait("!$('#first') && $('#stage').ariaBusy == 'false'")
    expected = 255.0 * (stack[1] - stack[1].min()) / np.ptp(stack[1])
    assert np.abs(page.pixels("$('#sheet img')")[..., 0] - expected).max() <= 1
    assert "2 pages" in page.find("#facts").text
