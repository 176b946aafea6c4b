"""The process that runs cases, and may die of one. A line in names a case, a line out answers."""

import faulthandler
import json
import resource
import signal
import sys
import traceback
from pathlib import Path

from tests.fuzz.targets import run_case

MOST_SECONDS = 30  # of processor time, with room for the sanitiser and for making the seed
MOST_MEGABYTES = 1500


def main(folder):
    faulthandler.enable()
    faulthandler.register(signal.SIGPROF, chain=True)  # shows where, then ends the process
    for line in sys.stdin:
        target, number = line.split()
        signal.setitimer(signal.ITIMER_PROF, MOST_SECONDS)
        try:
            answer = run_case(target, int(number), folder), ""
        except KeyboardInterrupt:
            return
        except BaseException:  # a panic in the range coder is no Exception
            answer = "fault", traceback.format_exc()
        if peak_megabytes() > MOST_MEGABYTES:
            sys.exit(f"more than {MOST_MEGABYTES} MB of memory")
        print(json.dumps(answer), flush=True)


def peak_megabytes():
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak >> (20 if sys.platform == "darwin" else 10)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
