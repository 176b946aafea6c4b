"""lvq.js under Node beside the native library: CPU time on one core, with the models unpacked."""

import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import lvqcodec
from benchmarks.papers.common import print_table
from benchmarks.results.bench import Bench
from benchmarks.results.sweeps import MOTION_FRAMES, MOTION_SIZE
from lvqcodec import cli
from lvqcodec.errors import LvqError

_LVQ_JS = Path(__file__).resolve().parents[2] / "web/dist/lvq.js"
_PICTURES, _RUNS = 3, 5
_TIMER = """
import { readFileSync } from "node:fs";
const [library, path, kind, runs] = process.argv.slice(1);
const { decode, decodeClip } = await import(library);
const bytes = readFileSync(path);
let least = Infinity;
for (let run = 0; run < runs; run++) {
  const start = process.cpuUsage();
  if (kind === "picture") await decode(bytes);
  else for await (const _ of await decodeClip(bytes));
  const { user, system } = process.cpuUsage(start);
  least = Math.min(least, (user + system) / 1e6);
}
console.log(least);
"""


def run(bench: Bench) -> None:
    if not _LVQ_JS.exists():
        raise LvqError("the part web needs `make web` first, and Node")
    with tempfile.TemporaryDirectory() as folder:
        print_table(
            f"Milliseconds to decode, the least of {_RUNS} runs. Pictures at 0.5 bits a pixel; "
            f"a frame of {MOTION_SIZE} at step 14.",
            ["file", "model", "WebAssembly", "native", "ratio"],
            _rows(bench, Path(folder, "a.lvq")),
        )


def _rows(bench: Bench, stream: Path) -> Iterator[tuple[object, ...]]:
    (moving,) = bench.found("video-motion", 1)
    sources = dict.fromkeys(bench.found("kodak", _PICTURES), "--bpp=0.5")
    sources[bench.scaled(moving, MOTION_SIZE, MOTION_FRAMES)] = "--step=14"
    for source, rate in sources.items():
        for model in bench.models:
            if cli.run(["encode", source, str(stream), rate, f"--model={model}", "--quiet"]):
                raise LvqError(f"cannot code {source}")
            ours, native = _milliseconds(stream, "clip" if source.endswith("y4m") else "picture")
            yield Path(source).stem, model, ours, native, ours / native


def _milliseconds(stream: Path, kind: str) -> tuple[float, float]:
    data = stream.read_bytes()

    def decode() -> int:
        if kind == "clip":
            return sum(1 for _ in lvqcodec.decode_video(data, threads=1))
        lvqcodec.decode(data, threads=1)
        return 1

    frames = decode()
    arguments = _LVQ_JS.as_uri(), str(stream), kind, str(_RUNS)
    ours = float(subprocess.check_output(["node", "--input-type=module", "-e", _TIMER, *arguments]))
    native = min(_seconds(decode) for _ in range(_RUNS))
    return 1000 * ours / frames, 1000 * native / frames


def _seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start
