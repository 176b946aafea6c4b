"""What a file says of its samples is kept, applied, or named in a warning."""

import io
import json
import shutil
import struct
import subprocess
from fractions import Fraction
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageCms, ImageOps, PngImagePlugin

from lvqcodec.media import profiles, rgb
from lvqcodec.media.yuv import _layout_in
from lvqcodec.picture import ClipFormat
from tests.media.helpers import read

EXACT = "--lossless --model fast --effort 1 --threads 1 --quiet"
WIDE = imagecodecs.cms_profile("adobergb")
GREY = imagecodecs.cms_profile("gray", gamma=1.5)
HDR = "-vf format=yuv420p10le,setparams=color_primaries=9:color_trc=16:colorspace=9"
DISPLAY = "G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)L(20000000,20)"


@pytest.fixture
def ffmpeg(lvq):
    if not shutil.which("ffmpeg"):
        pytest.skip("ffmpeg is not installed")

    def call(line):
        words = ["ffmpeg", "-v", "error", "-y", *line.split()]
        return subprocess.run(words, capture_output=True, check=True).stdout

    call("-i a.y4m -frames:v 3 -vf crop=64:48 s.y4m")
    return call


@pytest.fixture
def through(lvq):
    """Code and decode, and return the warnings."""
    return lambda source, result, options="": (
        lvq(f"encode {source} c.lvq {EXACT} {options}".strip()).err
        + lvq(f"decode c.lvq {result}").err
    )


def tags(lvq, name):
    lvq(f"encode {name} t.lvq --frames 1 {EXACT}")
    return set(json.loads(lvq("info t.lvq --header --json").out)["tags"])


def as_srgb(path):
    image = Image.open(path)
    if not (profile := image.info.get("icc_profile")):
        return np.asarray(image.convert("RGB"), float)
    Path("own.icc").write_bytes(profile)
    shown = ImageCms.profileToProfile(
        image, "own.icc", ImageCms.createProfile("sRGB"), outputMode="RGB"
    )
    return np.asarray(shown, float)


@pytest.mark.parametrize("result", ["b.mp4", "b.mkv"])
@pytest.mark.parametrize(
    ("options", "tag"),
    [
        ("-vf setfield=bff -flags +ildct+ilme", "Ib"),
        ("-vf setfield=tff -flags +ildct+ilme", "It"),
        (f"{HDR} -x264-params chromaloc=2", "XSITING=topleft"),
        ("-x264-params chromaloc=3", "XSITING=top"),
        ("-metadata creation_time=2019-05-06T07:08:09Z", "XDATE=2019-05-06T07:08:09Z"),
        ("-metadata location=+12.5000-003.2500/", "XPLACE=+12.5000-003.2500/"),
    ],
)
def test_a_clips_tag_comes_back(lvq, ffmpeg, through, options, tag, result):
    ffmpeg(f"-i s.y4m {options} a.mp4")
    through("a.mp4", result)
    assert tag in tags(lvq, result)


def test_hdr_levels_within_the_stream_reach_mp4_and_png(lvq, ffmpeg, through):
    ffmpeg(f"-i s.y4m {HDR} -x264-params mastering-display={DISPLAY}:cll=900,300 a.mp4")
    through("a.mp4", "b.mp4")
    display = "XMDCV=34000,16000,13250,34500,7500,3000,15635,16450,20000000,20"
    assert {display, "XCLL=900,300"} <= tags(lvq, "b.mp4")
    assert "HDR mastering display" in lvq("decode c.lvq b.y4m").err
    lvq("decode c.lvq f%d.png")
    assert {display, "XCLL=900,300", "XCICP=9,16,2"} <= tags(lvq, "f%d.png")


def test_a_title_is_named_and_strip_forgets_the_place(lvq, ffmpeg, through):
    ffmpeg("-i s.y4m -metadata title=x -metadata location=+12.5000-003.2500/ a.mp4")
    assert "title" in through("a.mp4", "b.mkv", "--strip")
    assert not any(tag.startswith("XPLACE") for tag in tags(lvq, "b.mkv"))


@pytest.mark.parametrize("format", ["png", "jpg", "tif"])
def test_wide_pixels_stay_wide_through_pictures(lvq, ffmpeg, through, format):
    ffmpeg("-i s.y4m -vf setsar=64/45 a.mp4")
    through("a.mp4", f"f%d.{format}")
    assert "A64:45" in tags(lvq, f"f%d.{format}")


def test_a_change_of_size_is_named(lvq, ffmpeg, through):
    ffmpeg("-i s.y4m -s 32x24 -c:v libvpx 0.webm")
    ffmpeg("-i s.y4m -c:v libvpx 1.webm")
    Path("list.txt").write_text("file 0.webm\nfile 1.webm\n")
    ffmpeg("-f concat -i list.txt -c copy a.webm")
    assert "changes its size" in through("a.webm", "b.y4m")


def with_box_in_entry(data, box):
    data, place = bytearray(data), data.rfind(b"moov")
    for name in b"moov", b"trak", b"mdia", b"minf", b"stbl", b"stsd", b"avc1":
        place = data.find(name, place)
        end = place - 4 + int.from_bytes(data[place - 4 : place])
        data[place - 4 : place] = (end - place + 4 + len(box)).to_bytes(4)
    return data[:end] + box + data[end:]


def test_a_containers_crop_is_applied(ffmpeg, through):
    ffmpeg("-i s.y4m -qp 0 plain.mov")
    box = struct.pack(">I4s4IiIiI", 40, b"clap", 48, 1, 40, 1, -4, 1, 2, 1)
    Path("a.mov").write_bytes(with_box_in_entry(Path("plain.mov").read_bytes(), box))
    assert "crop" in through("a.mov", "b.yuv")
    assert Path("b.yuv").read_bytes() == ffmpeg("-i s.y4m -vf crop=48:40:4:6 -f rawvideo -")


def test_a_crop_in_matroska_is_applied(ffmpeg, through):
    ffmpeg("-i s.y4m -c:v ffv1 -write_crc32 0 -vf setsar=0 plain.mkv")
    left = Path("plain.mkv").read_bytes().replace(b"\x54\xb2\x81\x04", b"\x54\xcc\x81\x08", 1)
    Path("a.mkv").write_bytes(left)  # PixelCropLeft has taken the place of DisplayUnit
    through("a.mkv", "b.yuv")
    assert Path("b.yuv").read_bytes() == ffmpeg("-i s.y4m -vf crop=56:48:8:0 -f rawvideo -")


@pytest.mark.parametrize("terms", [(-1, 0, 0, 1), (1, 0, 0, -1), (0, 1, 1, 0), (0, -1, -1, 0)])
def test_a_mirrored_clip_is_shown_as_ffmpeg_shows_it(ffmpeg, through, terms):
    ffmpeg("-i s.y4m -pix_fmt yuv444p a.mp4")
    data = Path("a.mp4").read_bytes()
    at, matrix = data.index(b"tkhd") + 44, (np.insert(terms, 2, 0) << 16).astype(">i4").tobytes()
    Path("a.mp4").write_bytes(data[:at] + matrix + data[at + len(matrix) :])
    assert "mirror" in through("a.mp4", "b.mkv")
    assert ffmpeg("-i b.mkv -f rawvideo -") == ffmpeg("-i a.mp4 -f rawvideo -")


def test_p010_is_read_as_ffmpeg_reads_it(ffmpeg, through):
    ffmpeg("-i s.y4m -pix_fmt p010le -f rawvideo a_64x48.p010")
    through("a_64x48.p010", "b.yuv")
    line = "-f rawvideo -s 64x48 -pix_fmt p010le -i a_64x48.p010 -pix_fmt yuv420p10le -f rawvideo -"
    assert Path("b.yuv").read_bytes() == ffmpeg(line)


@pytest.mark.parametrize("word", ["10b", "10bit", "10_bit", "10-bits", "p10", "420_10b"])
def test_a_name_states_ten_bits(word):
    assert _layout_in(f"flower_176x144_24_{word}.yuv") == "yuv420p10le"


@pytest.mark.parametrize(
    ("chroma", "tag", "first"),
    [("420", "C420jpeg", (0.5, 0.5)), ("420", "C420mpeg2", (0.5, 0)), ("411", "C411", (0, 0))],
)
def test_chroma_is_interpolated_from_where_it_is_sited(chroma, tag, first):
    clip = ClipFormat(16, 8, chroma, tags=(tag,))
    down, across = np.divide(clip.shapes[0], clip.shapes[1])
    y, x = np.indices(clip.shapes[1])
    ramp = 10 * (y * down + first[0]) + x * across + first[1]
    wanted = np.tensordot([10, 1], np.indices(clip.shapes[0]), 1)
    assert np.allclose(rgb.upsampled(ramp, clip)[1:-1, 1:-4], wanted[1:-1, 1:-4])


def test_a_deep_avif_sequence_keeps_its_depth(lvq, through, photo):
    frames = np.stack([photo[n : n + 16, :24] for n in range(3)]).astype(np.uint16) * 4
    Path("a.avif").write_bytes(imagecodecs.avif_encode(frames, 100, bitspersample=10, speed=10))
    assert "first frame" in through("a.avif", "b.ppm")
    through("a.avif", "f%d.ppm", "--clip")
    assert Path("f1.ppm").read_bytes() == Path("b.ppm").read_bytes()
    assert np.array_equal(read(Path("f3.ppm").read_bytes()).samples, frames[2])


@pytest.mark.parametrize("format", ["webp", "png"])
def test_a_turned_animation_is_upright(through, photo, format):
    (exif := Image.Exif())[0x0112] = 6
    first, second = Image.fromarray(photo[:64, :96]), Image.fromarray(photo[16:80, :96])
    first.save(f"m.{format}", save_all=True, append_images=[second], exif=exif, duration=50)
    through(f"m.{format}", "f%d.png", "--clip")
    assert ImageOps.exif_transpose(Image.open("f2.png")).size == (64, 96)


def test_a_turned_tiff_is_not_turned_again_by_its_xmp(through, photo):
    packet = b"<x><tiff:Orientation>6</tiff:Orientation></x>"
    extra = [(274, "H", 1, 6, True), (700, "B", len(packet), packet, True)]
    tifffile.imwrite("a.tif", photo, extratags=extra)
    through("a.tif", "b.png")
    assert np.array_equal(ImageOps.exif_transpose(Image.open("b.png")), np.rot90(photo, -1))


def test_imagejs_calibration_is_kept(through, photo):
    notes = {"unit": "um", "Info": "Exposure=200ms"}
    tifffile.imwrite("a.tif", photo[..., 0], imagej=True, resolution=(2.5, 0.4), metadata=notes)
    assert "Warning" not in through("a.tif", "b.tif").replace("Warning: the stream is larger", "")
    with tifffile.TiffFile("b.tif") as tiff:
        assert tiff.pages[0].resolution == (2.5, 0.4)
        assert notes.items() <= tiff.imagej_metadata.items()


def test_extended_xmp_comes_back_in_jpeg_and_other_segments_are_named(through, photo):
    body = b"http://ns.adobe.com/xmp/extension/\0" + bytes(40) + b"depth map"
    segments = b"\xff\xe1" + (len(body) + 2).to_bytes(2) + body + b"\xff\xeb\0\6JP\0\1"
    Image.fromarray(photo).save("a.jpg", extra=segments)
    assert "APP11" in through("a.jpg", "b.jpg") and body in Path("b.jpg").read_bytes()
    assert "extended XMP" in through("a.jpg", "b.png")


def test_a_jpeg_of_12_bits_is_read(photo):
    source = photo.astype(np.uint16) * 16
    picture = read(bytes(imagecodecs.jpeg8_encode(source, 98, bitspersample=12)))
    assert picture.maximum == 4095 and np.std(picture.samples - source.astype(float)) < 40


def test_a_grey_profile_looks_the_same_on_an_rgb_webp(through, photo):
    Image.fromarray(photo[..., 1]).save("g.png", icc_profile=GREY)
    through("g.png", "b.webp")
    assert abs(as_srgb("b.webp") - as_srgb("g.png")).mean() < 0.1


def test_a_bmp_brings_its_profile_and_any_masks(photo):
    red, green, blue = np.moveaxis(photo[::-1].astype("<u4"), 2, 0)
    pixels, masks = (red << 22 | green << 12 | blue << 2).tobytes(), [255 << n for n in (22, 12, 2)]
    header = struct.pack("<IiiHHI20x4I", 124, 160, 128, 1, 32, 3, *masks, 0)
    header += struct.pack("<4s52xII4x", b"DEBM", 124 + len(pixels), len(WIDE))
    picture = read(struct.pack("<2s8xI", b"BM", 138) + header + pixels + WIDE)
    assert np.array_equal(picture.samples, photo) and picture.metadata == {"iCCP": WIDE}


def test_strip_keeps_the_look(lvq, through, photo):
    Image.fromarray(photo).save("w.png", icc_profile=WIDE)
    assert "converted to sRGB" in lvq("encode w.png c.lvq --strip --psnr 50 --model fast").err
    lvq("decode c.lvq b.png")
    assert not Image.open("b.png").info and np.std(as_srgb("b.png") - as_srgb("w.png")) < 1.2
    through("w.png", "b.png", "--strip")
    assert Image.open("b.png").info == {"icc_profile": WIDE}
    (info := PngImagePlugin.PngInfo()).add(b"cICP", bytes([12, 13, 0, 1]))
    Image.fromarray(photo).save("p3.png", pnginfo=info, dpi=(300, 300))
    through("p3.png", "b.png", "--strip")
    assert set(read(Path("b.png").read_bytes()).metadata) == {"cICP"}


def test_a_profile_that_only_says_srgb_changes_nothing():
    assert not profiles.changes_colours(imagecodecs.cms_profile("srgb"))
    assert not profiles.changes_colours(b"damaged")
    assert profiles.changes_colours(WIDE) and profiles.changes_colours(GREY)


def test_compare_goes_by_orientation_and_profile(lvq, photo):
    (exif := Image.Exif())[0x0112] = 6
    Image.fromarray(photo).save("w.png", icc_profile=WIDE, exif=exif)
    Image.fromarray(np.rot90(as_srgb("w.png"), -1).astype(np.uint8)).save("b.png")
    done = lvq("compare w.png b.png --json")
    assert json.loads(done.out)["max_error"] <= 1
    assert "orientation" in done.err and "profile" in done.err


@pytest.mark.parametrize("change", ["out_range=pc", "in_color_matrix=bt601:out_color_matrix=bt709"])
def test_compare_goes_by_range_and_matrix(lvq, ffmpeg, change):
    dull = "lutyuv=y=64+val/2:u=96+val/4:v=96+val/4"
    ffmpeg(f"-i s.y4m -vf {dull},setparams=range=tv:colorspace=smpte170m -c:v ffv1 a.mkv")
    stated = "range=pc:colorspace=smpte170m" if "range" in change else "range=tv:colorspace=bt709"
    ffmpeg(f"-i a.mkv -vf scale={change},setparams={stated} -c:v ffv1 b.mkv")
    done = lvq("compare a.mkv b.mkv --json")
    assert json.loads(done.out)["planes"]["u"]["max_error"] <= 2 and "converted" in done.err


def test_compare_does_not_pass_over_pages(lvq, photo):
    tifffile.imwrite("a.tif", np.stack([photo] * 2))
    Image.fromarray(photo).save("b.png")
    assert "further pages" in lvq("compare a.tif b.png", 1).err
    assert json.loads(lvq("compare a.tif b.png --frames 1 --json").out)["max_error"] == 0


def test_a_complaint_of_ffmpeg_keeps_the_earlier_file(lvq, ffmpeg, through, monkeypatch):
    through("s.y4m", "b.mp4")
    earlier, real = Path("b.mp4").read_bytes(), shutil.which("ffmpeg")
    Path("bin").mkdir()
    Path("bin/ffmpeg").write_text(f'#!/bin/sh\n{real} "$@"\necho No space left on device >&2\n')
    Path("bin/ffmpeg").chmod(0o755)
    monkeypatch.setenv("PATH", str(Path("bin").resolve()))
    assert "no space" in lvq("decode c.lvq b.mp4", 1).err and Path("b.mp4").read_bytes() == earlier


def test_the_rate_of_an_avif_sequence_is_not_rounded_to_milliseconds(photo):
    first, *rest = (Image.fromarray(photo[n : n + 64, :64]) for n in range(3))
    first.save(file := io.BytesIO(), "avif", save_all=True, append_images=rest, duration=1)
    data = file.getvalue()
    at = data.index(b"mdhd") + (24 if data[data.index(b"mdhd") + 4] else 16)
    clip = read(data[:at] + (60).to_bytes(4) + data[at + 4 :], animation=True)
    assert clip.format.fps == Fraction(60)
