"""Many files into one folder, on several processes. One bad file does not stop the rest."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

from lvqcodec.api.reports import Report
from lvqcodec.api.settings import Encoding
from lvqcodec.api.workers import worker_pool
from lvqcodec.coding.threads import thread_count
from lvqcodec.errors import LvqError, LvqWarning, printable

Convert = Callable[[str, str], Report | None]
"""Makes an output of an input. It goes to other processes, so it must be picklable."""


@dataclass(frozen=True)
class Outcome:
    source: str
    report: Report | None
    warnings: list[str]
    error: str | None = None


def share_cores(wanted: int | None, files: int) -> tuple[int, int]:
    """Return the number of processes, and the threads that each may use."""
    cores, files = thread_count(wanted), max(files, 1)
    return min(cores, files), max(cores // files, 1)


def share_out(encoding: Encoding, files: int) -> tuple[int, Encoding]:
    """Return the number of processes, and how each is to code its files."""
    if encoding.scheduler is not None:
        return 1, encoding
    if encoding.jobs is not None:
        processes, jobs = share_cores(encoding.jobs, files)
        return processes, replace(encoding, jobs=jobs, threads=encoding.threads or 1)
    processes, threads = share_cores(encoding.threads, files)
    return processes, replace(encoding, threads=threads)


def run(convert: Convert, outputs: dict[str, str], processes: int) -> Iterator[Outcome]:
    """Convert each input, and yield the outcomes in order."""
    works = [partial(convert, source, output) for source, output in outputs.items()]
    if processes == 1:
        yield from map(attempt, outputs, works)
        return
    with worker_pool(processes) as pool:
        # Not `pool.map`: it cancels what waits, and the pool then fails to mark that as broken.
        futures = [pool.submit(attempt, *job) for job in zip(outputs, works, strict=True)]
        yield from (future.result() for future in futures)


def attempt(source: str, work: Callable[[], Report | None]) -> Outcome:
    """Do the work on one input, and collect what it has to say."""
    report, failure = None, None
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", LvqWarning)
        try:
            report = work()
        except LvqError as error:
            failure = str(error)
        except MemoryError:
            failure = "out of memory: try fewer files at once"
    messages = dict.fromkeys(str(warning.message) for warning in caught)  # each pass repeats them
    return Outcome(source, report, list(messages), failure)


def about(source: str, message: str) -> str:
    return message if printable(source) in message else f"{source}: {message}"
