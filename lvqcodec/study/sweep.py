"""A sweep: every file, by every codec, at each of its points."""

from collections.abc import Callable, Generator, Sequence
from concurrent.futures import as_completed
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial

from lvqcodec.api import batch
from lvqcodec.api.workers import worker_pool
from lvqcodec.coding.threads import Progress, core_count, no_progress
from lvqcodec.errors import UsageError, warn
from lvqcodec.study import vmaf
from lvqcodec.study.cluster import run_on_cluster
from lvqcodec.study.codec import Codec
from lvqcodec.study.curves import compressai_curves
from lvqcodec.study.metrics import Method
from lvqcodec.study.results import Results
from lvqcodec.study.rows import Row
from lvqcodec.study.task import Original, ReadOptions, Task, perform


@dataclass(frozen=True)
class Sweep:
    files: Sequence[str]
    codecs: Sequence[Codec]
    reading: ReadOptions = field(default_factory=ReadOptions)
    output: str | None = None
    """A CSV or JSON file. The rows that it holds are not measured again."""
    jobs: int | None = None
    scheduler: str | None = None
    method: Method = field(default_factory=Method)

    def run(self, on_error: Callable[[str], None], progress: Progress = no_progress) -> list[Row]:
        """Return the rows of this sweep. What fails is told to `on_error`, and the rest goes on."""
        if self.scheduler is None:
            for codec in self.codecs:
                codec.version()  # a missing peer is refused before any work
            if self.method.vmaf:
                vmaf.find_ffmpeg()
        log = _Messages(on_error)
        tasks = self._tasks(log)
        results = Results(self.output, tasks, compressai_curves)
        missing = results.missing
        if missing:
            results.check_writable()
        try:
            with closing(self._outcomes(missing)) as outcomes:
                progress(len(tasks) - len(missing), len(tasks))
                for done, (task, outcome) in enumerate(outcomes, len(tasks) - len(missing) + 1):
                    log.tell(outcome, task.codec.name)
                    if outcome.report:
                        results.add(task, outcome.report)
                    progress(done, len(tasks))
        finally:
            if results.rows:
                results.save()
        return results.rows

    def _tasks(self, log: "_Messages") -> list[Task]:
        originals: list[Original] = []

        def inspect(path: str) -> None:
            originals.append(Original.inspect(path, self.reading))

        for path in dict.fromkeys(self.files):
            log.tell(batch.attempt(path, partial(inspect, path)))
        for codec in self.codecs:
            if originals and not any(original.kind in codec.kinds for original in originals):
                raise UsageError(f"{codec.name} codes {codec.kinds[0]}s, and none is given")
        tasks = (
            Task(original, codec, point, self.method)
            for original in originals
            for codec in self.codecs
            if original.kind in codec.kinds
            for point in codec.points
        )
        return list({task.key: task for task in tasks}.values())

    def _outcomes(self, tasks: Sequence[Task]) -> Generator[tuple[Task, batch.Outcome], None, None]:
        processes = min(self.jobs or core_count(), len(tasks))
        if tasks and self.scheduler is not None:
            yield from run_on_cluster(tasks, self.scheduler)
        elif processes <= 1:
            yield from zip(tasks, map(perform, tasks), strict=True)
        else:
            with worker_pool(processes) as pool:
                futures = {pool.submit(perform, task): task for task in tasks}
                yield from ((futures[done], done.result()) for done in as_completed(futures))


class _Messages:
    """Passes each message about a file on once, though many of its tasks may bring it."""

    def __init__(self, on_error: Callable[[str], None]) -> None:
        self._on_error = on_error
        self._told: set[tuple[str, str, str]] = set()

    def tell(self, outcome: batch.Outcome, codec: str = "") -> None:
        source = outcome.source
        messages = [(warn, warning) for warning in outcome.warnings]
        for show, message in [*messages, (self._on_error, outcome.error)]:
            if message and self._told.isdisjoint((source, c, message) for c in ("", codec)):
                self._told.add((source, codec, message))
                show(f"{source}, {codec}: {message}" if codec else batch.about(source, message))
