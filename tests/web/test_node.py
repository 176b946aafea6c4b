"""lvq.js under Node, against the Python package."""

import hashlib
import json
import shutil
import subprocess

import numpy as np
import pytest
from PIL import Image

import lvqcodec
from lvqcodec.api.pictures import decode_pages
from lvqcodec.api.settings import Decoding
from lvqcodec.model.store import load_model
from tests.format.test_golden import GOLDEN, STREAMS, reader
from tests.library.test_lvqdec import is_for_python, is_picture
from tests.web.helpers import DIST, damaged, encoded, needs_dist

pytestmark = [
    needs_dist,
    pytest.mark.skipif(not shutil.which("node"), reason="Node is not installed"),
    pytest.mark.filterwarnings("ignore::lvqcodec.errors.LvqWarning"),
]

READABLE = [name for name in STREAMS if not is_for_python(name)]
CLIP = GOLDEN / "extended-edited.lvq"
PRELUDE = """
import { createHash } from "node:crypto";
import { readFileSync as read } from "node:fs";
const { decode, decodeClip } = await import(process.argv[1]);
const given = JSON.parse(read(0));
const hash = (array) => createHash("sha256").update(array).digest("hex");
const failure = (promise) => promise.then(() => null, ({ code, message }) => [code, message]);
async function hashes(frames) {
  const found = [];
  for await (const { planes } of frames) found.push(planes.map(hash));
  return found;
}
"""


def node(body, given=None, dist=DIST):
    """Run the body of an async function, and return its result."""
    program = f"{PRELUDE} console.log(JSON.stringify(await (async () => {{ {body} }})()));"
    call = ["node", "--input-type=module", "-e", program, (dist / "lvq.js").as_uri()]
    done = subprocess.run(call, input=json.dumps(given, default=str).encode(), capture_output=True)
    assert not done.returncode, done.stderr.decode()
    return json.loads(done.stdout)


def hashed(array):
    return hashlib.sha256(np.ascontiguousarray(array).tobytes()).hexdigest()


def frame_hashes(path, **options):
    video = lvqcodec.decode_video(path.read_bytes(), **options)
    return [[*map(hashed, frame)] for frame in video]


def model_of(name):
    return STREAMS[name].get("model") and GOLDEN / STREAMS[name]["model"]


@pytest.fixture(scope="module")
def golden():
    """Decode them all in one process, since each would unpack the models again."""
    body = """
    const found = {};
    for (const [name, path, modelPath, isPicture] of given) {
      const options = { model: modelPath && read(modelPath) };
      if (isPicture) {
        found[name] = [];
        for (let page = 0, count = 1; page < count; page++) {
          const p = await decode(read(path), { ...options, page });
          found[name].push([p.width, p.height, p.channels, p.maximum, hash(p.samples)]);
          count = p.pages;
        }
      } else {
        const clip = await decodeClip(read(path), options);
        found[name] = [clip.width, clip.height, clip.fps, clip.frameCount, await hashes(clip)];
      }
    }
    return found;"""
    return node(body, [[n, GOLDEN / n, model_of(n), is_picture(n)] for n in READABLE])


@pytest.mark.parametrize("name", READABLE)
def test_a_golden_stream_has_the_samples_that_python_finds(golden, name):
    if is_picture(name):
        pages = [page for _, page in decode_pages(reader(name), Decoding(model=model_of(name)))]
        assert golden[name] == [
            [p.width, p.height, p.channels, p.maximum >> p.signed, hashed(p.values)] for p in pages
        ]
    else:
        format, frames = reader(name).header.format, frame_hashes(GOLDEN / name)
        assert golden[name] == [format.width, format.height, float(format.fps), len(frames), frames]


def test_grain_can_be_left_out():
    path = GOLDEN / "grain-clip.lvq"
    body = "return hashes(await decodeClip(read(given), { grain: false }));"
    assert node(body, path) == frame_hashes(path, grain=False)


def test_a_clip_starts_at_any_frame_and_two_readers_do_not_meet():
    body = """
    const clip = await decodeClip(read(given));
    return Promise.all([hashes(clip.frames(5)), hashes(clip), hashes(clip.frames(999))]);"""
    frames = frame_hashes(CLIP)
    assert node(body, CLIP) == [frames[5:], frames, []]


@pytest.mark.parametrize("first", [0, 7])
def test_a_clip_that_trickles_in_has_the_same_frames(first):
    body = """
    const [bytes, first] = [read(given[0]), given[1]];
    let at = 0;
    const pull = (out) => new Promise(setImmediate).then(() =>
      at < bytes.length ? out.enqueue(bytes.subarray(at, at += 7)) : out.close());
    await hashes(await decodeClip(bytes));  // so that the model is there, and does not hold it up
    const clip = await decodeClip(new ReadableStream({ pull }));
    const early = clip.frameCount;
    return [early, await hashes(clip.frames(first)), clip.frameCount];"""
    early, found, count = node(body, [CLIP, first])
    frames = frame_hashes(CLIP)
    assert found == frames[first:] and 0 < early < count == len(frames)


def test_options_reduce_and_limit(tmp_path, photo):
    stream = encoded(Image.fromarray(photo), tmp_path / "a.lvq", "--step=20")
    body = """
    const small = await decode(read(given), { reduce: 2 });
    return [hash(small.samples), await failure(decode(read(given), { maxPixels: 1000 }))];"""
    small, (code, _) = node(body, stream)
    assert (small, code) == (hashed(lvqcodec.decode(stream.read_bytes(), reduce=2)), "too-large")


def test_each_failure_has_its_code_and_the_next_stream_works(tmp_path):
    good = GOLDEN / "lvq-fast-2-colour.lvq"
    (broken := tmp_path / "broken.lvq").write_bytes(damaged(good.read_bytes()))
    (cut := tmp_path / "cut.lvq").write_bytes(CLIP.read_bytes()[:-40])
    body = """
    const [good, cut, ...others] = given.map((path) => read(path));
    const failures = [];
    for (const bytes of [...others, "text"]) failures.push(await failure(decode(bytes)));
    failures.push(await failure(decodeClip(good)), await failure(decodeClip(cut).then(hashes)));
    return [failures, hash((await decode(good)).samples)];"""
    others = [broken, GOLDEN / "zerotree.lvq", GOLDEN / "lvq-own-model.lvq", CLIP]
    failures, after = node(body, [good, cut, *others])
    expected = [
        ("damaged", "checksum"),
        ("unsupported", "zerotree"),
        ("model", "model"),
        ("usage", "it is a clip"),
        ("usage", "must be bytes"),
        ("usage", "it is a picture"),
        ("damaged", "truncated"),
    ]
    for (code, message), (wanted, words) in zip(failures, expected, strict=True):
        assert code == wanted and words in message
    assert after == hashed(lvqcodec.decode(good.read_bytes()))


def test_one_part_of_one_model_is_enough_and_a_bad_one_is_named(tmp_path):
    dist = shutil.copytree(DIST, tmp_path / "dist", ignore=shutil.ignore_patterns("*.lvqm"))
    fast = load_model("lvq", "fast-2").hash.hex()
    part = shutil.copy(DIST / f"models/{fast}-picture.lvqm", dist / "models")
    assert (dist / part).stat().st_size < 300_000
    body = "return Promise.all(given.map((path) => failure(decode(read(path)))));"
    streams = [GOLDEN / f"lvq-fast-2-{name}.lvq" for name in ("colour", "lossless")]
    lossy, lossless = node(body, streams, dist)
    assert lossy is None and f"cannot load models/{fast}-lossless.lvqm" in lossless[1]

    shutil.copy(part, dist / f"models/{fast}-lossless.lvqm")
    (dist / part).write_bytes(damaged((dist / part).read_bytes()))
    lossy, lossless = node(body, streams, dist)
    assert "damaged" in lossy[1] and "not its part" in lossless[1]


def test_the_folder_is_a_package_with_types_and_a_small_decoder(tmp_path):
    assert (DIST / "lvq.wasm").stat().st_size < 400_000
    package = json.loads((DIST / "package.json").read_text())
    assert package["version"] == lvqcodec.__version__ and "dependencies" not in package
    assert (DIST / package["exports"]["."]["types"]).exists()
    shutil.copytree(DIST, tmp_path / "node_modules/lvqcodec", ignore=lambda *_: ["models"])
    program = "console.log(Object.keys(await import('lvqcodec')).join())"
    names = subprocess.check_output(["node", "--input-type=module", "-e", program], cwd=tmp_path)
    assert names.split() == [b"LvqError,decode,decodeClip"]
