"""Fuzz the parsers: `python -m tests.fuzz --sanitize --seconds 3600`, from the repository's root.

The only right outcomes are a result or an LvqError, in bounded time and memory. The first case of
each other outcome is kept under out/fuzz with its report; `--only TARGET --first N --cases 1` runs
it again.

Every stream in testdata/golden is a seed: for its scheme's target, and for `golden-NAME`, where
NAME.json lists it.
"""

import argparse
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from fnmatch import fnmatch
from pathlib import Path

from tests.fuzz.targets import TARGETS
from tests.fuzz.worker import MOST_MEGABYTES

BUILD, FAULTS = Path("build/fuzz"), Path("out/fuzz")


_EVEN_SHARE = 0.85
"""Of the time: it gives every target as many cases. The rest gives every target as much time."""


def main():
    parser = argparse.ArgumentParser("python -m tests.fuzz", description=__doc__)
    parser.add_argument("--seconds", type=float, default=60, help="shared among the targets")
    parser.add_argument("--cases", type=int, default=sys.maxsize, help="at most, of each target")
    parser.add_argument("--first", type=int, default=0, help="the number of the first case")
    parser.add_argument("--only", nargs="+", default=["*"], help=f"globs on {', '.join(TARGETS)}")
    parser.add_argument("--jobs", type=int, default=1, help="processes that run cases")
    parser.add_argument("--sanitize", action="store_true", help="build with AddressSanitizer")
    options = parser.parse_args()
    if unknown := [word for word in options.only if not any(fnmatch(n, word) for n in TARGETS)]:
        parser.error(f"no such target: {', '.join(unknown)}")
    names = [name for name in TARGETS if any(fnmatch(name, word) for word in options.only)]
    environment = os.environ | (build_sanitized() if options.sanitize else {})
    campaign = Campaign(names, options)
    with ThreadPoolExecutor(options.jobs) as pool:
        try:
            list(pool.map(campaign.work, [environment] * options.jobs))
        finally:
            campaign.stop()
    campaign.print_table()
    return any(tally["fault"] for tally in campaign.tallies.values())


class Campaign:
    """Hands cases out to the workers, and counts their outcomes."""

    def __init__(self, names, options):
        self.tallies = {name: Counter() for name in names}
        self._options, self._end = options, time.monotonic() + options.seconds
        self._begun, self._seconds, self._even_seconds = Counter(), Counter(), 0.0
        self._places, self._lock = set(), threading.Lock()

    def work(self, environment):
        with tempfile.TemporaryDirectory() as folder:
            worker = Worker(Path(folder), environment)
            while case := self._next_case():
                (name, number, is_even), start = case, time.monotonic()
                outcome, report = worker.run(name, number)
                with self._lock:
                    self.tallies[name][outcome] += 1
                    self._seconds[name] += (seconds := time.monotonic() - start)
                    self._even_seconds += seconds * is_even
                    if outcome == "fault":
                        self._keep(FAULTS / f"{name}-{number}", worker.folder, report)
            worker.stop()

    def stop(self):
        self._end = 0

    def print_table(self):
        print(f"{'target':24}{'results':>10}{'refusals':>10}{'faults':>10}{'ms a case':>12}")
        for name, tally in self.tallies.items():
            counts = "".join(f"{tally[outcome]:10}" for outcome in ("result", "refusal", "fault"))
            print(f"{name:24}{counts}{1000 * self._seconds[name] / max(tally.total(), 1):12.0f}")

    def _next_case(self):
        with self._lock:
            waiting = [name for name in self.tallies if self._begun[name] < self._options.cases]
            if not waiting or time.monotonic() > self._end:
                return None
            is_even = self._even_seconds <= _EVEN_SHARE * self._seconds.total()
            name = min(waiting, key=(self._begun if is_even else self._seconds).__getitem__)
            self._begun[name] += 1
            return name, self._options.first + self._begun[name] - 1, is_even

    def _keep(self, kept, folder, report):
        if (place := place_of(report)) not in self._places:
            self._places.add(place)
            shutil.copytree(folder, kept, dirs_exist_ok=True)
            (kept / "report.txt").write_text(report)
            print(f"{kept}: {place}: {report.strip().splitlines()[-1][:200]}", flush=True)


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
