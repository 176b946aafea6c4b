"""TIFF stacks, copies to send, and `verify`."""

import io
import json
import os
import shutil
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, IptcImagePlugin

import lvqcodec
from lvqcodec import media
from lvqcodec.media import photoshop
from lvqcodec.media.tiff import writer

CAPTION = b"\x1c\x02\x78\x00\x05A cat"


@pytest.fixture
def volume(photo):
    return np.stack([photo[n : n + 20, :31, 1] * np.uint16(9) for n in range(6)])


@pytest.mark.parametrize("layout", [{}, {"truncate": True}, {"byteorder": ">"}], ids=str)
@pytest.mark.parametrize("kind", [np.uint16, np.int16, np.float32])
def test_a_stack_comes_back_whole_with_its_calibration(lvq, volume, kind, layout):
    volume = (volume.astype(int) - 500 * (kind != np.uint16)).astype(kind).reshape(3, 2, 20, 31)
    notes = {"axes": "ZCYX", "spacing": 0.5, "unit": "um"}
    tifffile.imwrite("a.tif", volume, imagej=True, resolution=(3.3, 3.3), metadata=notes, **layout)
    lvq("encode a.tif c.lvq --lossless --model fast --recon r.tif")
    assert not lvq("decode c.lvq").err
    with tifffile.TiffFile("c.tiff") as back:
        np.testing.assert_array_equal(back.asarray(), volume, strict=True)
        assert back.imagej_metadata["spacing"] == 0.5 and back.series[0].dataoffset
        assert back.pages[5].resolution == pytest.approx((3.3, 3.3))
    assert Path("r.tif").read_bytes() == lvq("decode c.lvq - --format tiff").out
    assert lvq("verify c.lvq --against a.tif").out.endswith(b"identical to a.tif\n")


@pytest.mark.parametrize("page", [0, 4])
def test_a_page_alone_keeps_its_unit_and_does_not_claim_to_be_the_stack(lvq, volume, page, caplog):
    tifffile.imwrite("a.tif", volume, imagej=True, metadata={"axes": "ZYX", "unit": "um"})
    lvq("encode a.tif c.lvq --lossless --model fast"), lvq(f"decode c.lvq p.tif --page {page}")
    assert np.array_equal(tifffile.imread("p.tif"), volume[page]) and not caplog.records
    with tifffile.TiffFile("p.tif") as alone:
        assert alone.imagej_metadata["unit"] == "um"


def test_pages_keep_their_own_size_kind_and_notes(lvq, photo):
    pages = [photo[:20, :30], photo[:25, :9, 0] > 99, photo[:7, :7, :1].astype(np.int8)[..., 0]]
    with tifffile.TiffWriter("a.tif") as file:
        for number, page in enumerate(pages):
            kind = "rgb" if page.ndim == 3 else "minisblack"
            file.write(page, description=f"page {number}", metadata=None, photometric=kind)
    lvq("encode a.tif c.lvq --lossless --model fast"), lvq("decode c.lvq b.tif")
    with tifffile.TiffFile("b.tif") as back:
        for number, (page, wanted) in enumerate(zip(back.pages, pages, strict=True)):
            np.testing.assert_array_equal(page.asarray(), wanted, strict=True)
            assert page.description == f"page {number}"
    assert "2 more" in lvq("decode c.lvq first.png").err
    assert "128 is added" in lvq("decode c.lvq p%d.png").err and Path("p3.png").exists()
    assert json.loads(lvq("info c.lvq --json").out)["pages"] == 3


def test_a_stack_beyond_four_gigabytes_becomes_a_bigtiff(lvq, volume, monkeypatch):
    monkeypatch.setattr(writer, "_MOST_CLASSIC_BYTES", 5000)
    tifffile.imwrite("a.tif", volume, photometric="minisblack")
    lvq("encode a.tif c.lvq --lossless --model fast"), lvq("decode c.lvq b.tif")
    with tifffile.TiffFile("b.tif") as back:
        assert back.is_bigtiff and np.array_equal(back.asarray(), volume)


@pytest.mark.parametrize("share", [0.5, 0.97])
def test_a_cut_stack_is_refused_and_not_shortened(lvq, volume, share):
    tifffile.imwrite(file := io.BytesIO(), volume, photometric="minisblack")
    Path("a.tif").write_bytes(file.getvalue()[: int(share * len(file.getvalue()))])
    assert "truncated" in lvq("encode a.tif c.lvq --lossless", 1).err
    assert not Path("c.lvq").exists()


@pytest.mark.parametrize(("least", "added"), [(0, 0), (-1, 32768)])
def test_png_gets_signed_values_as_they_are_unless_one_is_negative(lvq, least, added):
    samples = np.array([[least, 7, 4000]], np.int16)
    Path("c.lvq").write_bytes(lvqcodec.encode(samples))
    assert bool(lvq("decode c.lvq b.png").err) == bool(added)
    assert np.array_equal(Image.open("b.png"), samples.astype(int) + added)


def test_floats_go_only_to_tiff(lvq):
    Path("c.lvq").write_bytes(lvqcodec.encode(np.ones((4, 4), np.float32)))
    assert "write TIFF" in lvq("decode c.lvq b.png", 1).err


def test_a_cut_picture_is_salvaged_with_status_1(lvq):
    lvq("encode a.png c.lvq --step 5")
    Path("cut.lvq").write_bytes(Path("c.lvq").read_bytes()[:-300])
    assert "--salvage" in lvq("decode cut.lvq b.png", 1).err and not Path("b.png").exists()
    assert "saved" in lvq("decode cut.lvq b.png --salvage --crop 30x20+4+2", 1).err
    assert Image.open("b.png").size == (30, 20)


def test_a_clip_is_cropped_on_its_chroma_samples(lvq):
    lvq("encode a.y4m c.lvq --frames 2 --effort 1"), lvq("decode c.lvq b.y4m --crop 31x20+4+2")
    y, u, _ = next(lvqcodec.decode_video(Path("c.lvq").read_bytes()))
    with media.open_input("b.y4m") as clip:
        assert all(map(np.array_equal, next(iter(clip)), (y[2:22, 4:35], u[1:11, 2:18])))
    assert "multiple of 2" in lvq("decode c.lvq b.y4m --crop 8x8+1+0", 2).err
    assert "WxH+X+Y" in lvq("decode c.lvq b.y4m --crop 8,8", 2).err


def test_times_are_kept_for_files_and_folders(lvq):
    os.utime("a.png", (10**9, 10**9))
    lvq("encode a.png --out-dir out --keep-times"), lvq("decode out/a.lvq b.png --keep-times")
    assert Path("out/a.lvq").stat().st_mtime == Path("b.png").stat().st_mtime == 10**9


@pytest.mark.parametrize("between", ["jpg", "png", "tif"])
def test_captions_come_back_through_each_format(lvq, between):
    body = photoshop.JPEG_PREFIX + b"8BIM\x04\x04\0\0" + len(CAPTION).to_bytes(4) + CAPTION
    Image.open("a.png").save("a.jpg", extra=b"\xff\xed" + (len(body) + 2).to_bytes(2) + body)
    assert "IPTC" not in lvq("encode a.jpg c.lvq --step 30").err
    lvq(f"decode c.lvq b.{between}"), lvq(f"encode b.{between} c.lvq --step 30")
    lvq("decode c.lvq z.jpg"), lvq("decode c.lvq stripped.jpg --strip")
    assert IptcImagePlugin.getiptcinfo(Image.open("z.jpg")) == {(2, 120): b"A cat"}
    assert not IptcImagePlugin.getiptcinfo(Image.open("stripped.jpg"))


@pytest.mark.parametrize("format", ["jpg", "webp", "avif", "jxl"])
def test_a_copy_to_send_is_smaller_at_a_lower_quality(lvq, photo, format):
    if not getattr(imagecodecs, {"avif": "AVIF", "jxl": "JPEGXL"}.get(format, "ZLIB")).available:
        pytest.skip("imagecodecs lacks it")
    exif = Image.Exif()
    exif[315] = "An artist"
    Image.fromarray(photo).save("a.png", exif=exif)
    lvq("encode a.png c.lvq --lossless --model fast")
    lvq(f"decode c.lvq good.{format}"), lvq(f"decode c.lvq small.{format} --quality 50 --strip")
    assert Path(f"small.{format}").stat().st_size < Path(f"good.{format}").stat().st_size / 2
    good, small = (media.read_picture(f"{name}.{format}") for name in ("good", "small"))
    assert b"An artist" in good.metadata["eXIf"] and "eXIf" not in small.metadata
    assert np.abs(good.samples - photo.astype(float)).mean() < 2
    assert np.abs(small.samples - photo.astype(float)).mean() < 7


@pytest.mark.parametrize(("format", "maximum"), [("avif", 4095), ("jxl", 65535)])
def test_deep_samples_stay_deep(lvq, photo, format, maximum):
    samples = photo[:32, :32].astype(np.uint16) * (maximum // 255)
    Path("c.lvq").write_bytes(lvqcodec.encode(samples, maximum=maximum, lossless=True))
    lvq(f"decode c.lvq b.{format}")
    back = media.read_picture(f"b.{format}")
    assert back.maximum == maximum
    assert np.abs(back.samples - samples.astype(float)).mean() < maximum / 100


@pytest.fixture
def folder(lvq, photo):
    Path("in/deep").mkdir(parents=True)
    shutil.copy("a.png", "in/a.png"), Image.open("a.png").save("in/a.jpg")
    Image.fromarray(photo[60:100, :40, 0]).save("in/deep/b.png")
    lvq("encode a.y4m c.lvq --frames 3 --effort 1"), lvq("decode c.lvq in/c.y4m")


def statuses(lvq, line, status):
    reports = map(json.loads, lvq(f"verify {line} --json --threads 1", status).out.splitlines())
    return {Path(r["stream"] or r["original"]).name: r["status"] for r in reports}


@pytest.mark.parametrize("rate", ["--lossless", "--max-error 2", "--step 12"])
def test_verify_names_what_differs_is_damaged_or_is_missing(lvq, folder, photo, rate):
    lvq(f"encode in --out-dir out {rate} --effort 1 --threads 1")
    names = "a.jpg.lvq", "a.png.lvq", "b.lvq", "c.lvq"
    assert statuses(lvq, "out --against in", 0) == dict.fromkeys(names, "ok")
    assert statuses(lvq, "out/deep/b.lvq --against in", 0) == {"b.lvq": "ok"}
    Image.fromarray(255 - photo[60:100, :40, 0]).save("in/deep/b.png")
    Path("in/c.y4m").rename("in/d.y4m")
    Path("out/a.jpg.lvq").write_bytes(Path("out/a.jpg.lvq").read_bytes()[:-9])
    assert statuses(lvq, "out --against in", 1) == {
        "a.jpg.lvq": "failed",
        "a.png.lvq": "ok",
        "b.lvq": "differs",
        "c.lvq": "no original",
        "d.y4m": "no stream",
    }
    assert [r["status"] for r in lvqcodec.verify("out")] == ["failed", "ok", "ok", "ok"]


def test_verify_reports_the_quality_of_a_lossy_file(lvq):
    encoded = json.loads(lvq("encode a.png c.lvq --quality 70 --json").out)
    (report,) = lvqcodec.verify("c.lvq", against="a.png")
    assert report["quality"] == pytest.approx(encoded["quality"])
    assert report["psnr"] == pytest.approx(encoded["psnr"])
    assert b"quality 7" in lvq("verify c.lvq --against a.png").out


def test_verify_minds_one_sample_a_short_clip_lost_metadata_and_other_files(lvq, folder, photo):
    lvq("encode in --out-dir out --lossless --effort 1 --threads 1")
    lvq("encode in/c.y4m out/c.lvq --lossless --frames 2 --effort 1")
    samples = photo[60:100, :40, 0].copy()
    samples[7, 7] ^= 1
    Image.fromarray(samples).save("in/deep/b.png")
    Image.open("a.png").save("in/a.png", dpi=(300, 300))
    Path("in/notes.txt").write_text("not a picture")
    said = lvq("verify out --against in --threads 1", 1).err
    assert all(part in said for part in ("off by 1", "after 2 frames", "metadata", "notes.txt"))
