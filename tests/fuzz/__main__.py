"""Fuzz the parsers: `python -m tests.fuzz --sanitize --seconds 3600`, from the repository's root.

The only right outcomes are a result or an LvqError, in bounded time and memory. The first case of
each other outcome is kept under out/fuzz with its report; `--only TARGET --first N --cases 1` runs
it again.
"""

import argparse
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from fnmatch import fnmatch
from pathlib import Path

from tests.fuzz.targets import TARGETS
from tests.fuzz.worker import MOST_MEGABYTES

BUILD, FAULTS = Path("build/fuzz"), Path("out/fuzz")


def main():
    parser = argparse.ArgumentParser("python -m tests.fuzz", description=__doc__)
    parser.add_argument("--seconds", type=float, default=60, help="shared among the targets")
    parser.add_argument("--cases", type=int, default=sys.maxsize, help="at most, of each target")
    parser.add_argument("--first", type=int, default=0, help="the number of the first case")
    parser.add_argument("--only", nargs="+", default=["*"], help=f"of {', '.join(TARGETS)}")
    parser.add_argument("--sanitize", action="store_true", help="build with AddressSanitizer")
    options = parser.parse_args()
    names = [name for name in TARGETS if any(fnmatch(name, word) for word in options.only)]
    if not names:
        parser.error("no such target")
    environment = os.environ | (build_sanitized() if options.sanitize else {})
    with tempfile.TemporaryDirectory() as folder:
        tallies = fuzz(names, options, Worker(Path(folder), environment))
    print(f"{'target':20}{'results':>10}{'refusals':>10}{'faults':>10}")
    for name, tally in tallies.items():
        print(f"{name:20}{tally['result']:10}{tally['refusal']:10}{tally['fault']:10}")
    return any(tally["fault"] for tally in tallies.values())


def fuzz(names, options, worker):
    """Give each next case to the target that has had the least time."""
    tallies, spent, seen = {name: Counter() for name in names}, Counter(), set()
    while spent.total() < options.seconds:
        if not (waiting := [name for name in names if tallies[name].total() < options.cases]):
            break
        name, start = min(waiting, key=spent.__getitem__), time.monotonic()
        number = options.first + tallies[name].total()
        outcome, report = worker.run(name, number)
        tallies[name][outcome] += 1
        spent[name] += time.monotonic() - start
        if outcome == "fault" and (place := place_of(report)) not in seen:
            seen.add(place)
            kept = FAULTS / f"{name}-{number}"
            shutil.copytree(worker.folder, kept, dirs_exist_ok=True)
            (kept / "report.txt").write_text(report)
            print(f"{kept}: {place}: {report.strip().splitlines()[-1][:200]}", flush=True)
    worker.stop()
    return tallies


def place_of(report):
    """Return the innermost place in our code, which tells one fault from another."""
    places = re.findall(r'File ".*?lvqcodec/(.*?)", line (\d+)', report) or [("?", "?")]
    return ":".join(places[-1 if report.startswith("Traceback") else 0])


def build_sanitized():
    """Build a second copy of the package, and return the environment that runs it."""
    flags = dict.fromkeys(["CFLAGS", "LDFLAGS"], "-fsanitize=address -fno-omit-frame-pointer")
    for stale in [*BUILD.glob("lib/**/*.py"), *BUILD.glob("lib/**/*.lvqm")]:
        stale.unlink()
    build = "-q", "build", f"--build-base={BUILD}", f"--build-lib={BUILD / 'lib'}"
    subprocess.run([sys.executable, "setup.py", *build], env=os.environ | flags, check=True)
    compiler = os.environ.get("CC", "gcc").split()
    runtimes = [
        subprocess.check_output([*compiler, f"-print-file-name={name}"], text=True).strip()
        for name in ("libasan.so", "libstdc++.so")
    ]
    return {
        "LD_PRELOAD": " ".join(filter(os.path.isabs, runtimes)),
        "ASAN_OPTIONS": "detect_leaks=0:abort_on_error=1:allocator_may_return_null=1:"
        f"malloc_context_size=0:quarantine_size_mb=64:hard_rss_limit_mb={2 * MOST_MEGABYTES}",
        "PYTHONMALLOC": "malloc",  # or small objects would lie side by side, unguarded
        "PYTHONSAFEPATH": "1",
        "PYTHONPATH": os.pathsep.join([str(BUILD / "lib"), "."]),
    }


class Worker:
    """A child process that runs cases, and is started anew when one has killed it."""

    def __init__(self, folder, environment):
        self.folder = folder / "case"
        self._log, self._environment, self._process = folder / "log", environment, None

    def run(self, name, number):
        shutil.rmtree(self.folder, ignore_errors=True)
        self.folder.mkdir()
        process = self._process = self._process or self._start()
        self._log.write_text("")
        print(name, number, file=process.stdin, flush=True)
        if line := process.stdout.readline():
            return json.loads(line)
        self.stop()
        return "fault", f"{self._log.read_text(errors='replace')}\nexit status {process.returncode}"

    def stop(self):
        if self._process:
            self._process.communicate()
        self._process = None

    def _start(self):
        command = sys.executable, "-m", "tests.fuzz.worker", self.folder
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        with self._log.open("a") as log:
            return subprocess.Popen(command, env=self._environment, stderr=log, **pipes)


if __name__ == "__main__":
    sys.exit(main())
