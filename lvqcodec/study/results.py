"""The results of a sweep so far, and the file that keeps them."""

import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from lvqcodec.errors import InputError, OutputError, warn
from lvqcodec.study import rows
from lvqcodec.study.outputs import save_text, text_format
from lvqcodec.study.rows import Row
from lvqcodec.study.task import Task

_WORK_PER_SAVE = 10  # so saving takes a tenth of the time at most, however many rows there are


class Results:
    """Holds a row for each task that is done. The file's rows from other sweeps stay in it."""

    def __init__(
        self,
        path: str | None,
        tasks: Sequence[Task],
        summarise: Callable[[Sequence[Row]], Mapping[str, object]],
    ) -> None:
        self._path, self._tasks, self._summarise = path, tasks, summarise
        self._is_json = bool(path) and text_format(str(path)) == "json"
        self._is_file = path not in (None, "-") and not _is_special(Path(str(path)))
        self._done: dict[str, Row] = {}
        self._others: dict[object, Row] = {}
        """Under the key of the task whose row will replace it, if there is one."""
        self._titles: list[list[str]] = []
        self._next_save = 0.0
        self._take_up(self._load())

    @property
    def rows(self) -> list[Row]:
        """Those of this sweep, in the order of its tasks."""
        return [self._done[task.key] for task in self._tasks if task.key in self._done]

    @property
    def missing(self) -> list[Task]:
        return [task for task in self._tasks if task.key not in self._done]

    def add(self, task: Task, measured: Row) -> None:
        self._done[task.key] = self._others.pop(task.key, {}) | rows.sealed(measured, task.key)
        if self._is_file and (start := time.monotonic()) >= self._next_save:
            self.save()
            self._next_save = start + _WORK_PER_SAVE * (time.monotonic() - start)

    def check_writable(self) -> None:
        if self._is_file:
            self.save()

    def save(self) -> None:
        """Replace the file as a whole, so that no kill can leave half a row."""
        if self._path is None:
            return
        ours = self.rows
        every = [*self._others.values(), *ours]
        data = (
            rows.to_json(every, self._summarise(ours))
            if self._is_json
            else rows.to_csv(every, self._titles)
        )
        save_text(self._path, data)

    def _load(self) -> list[Row]:
        path = Path(str(self._path))
        try:
            data = path.read_bytes() if self._is_file and path.exists() else b""
            if not data.strip():
                return []
            if self._is_json:
                return rows.from_json(data)
            saved, self._titles = rows.from_csv(data)
            return saved
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from error
        except InputError as error:
            message = f"{path} holds no sweep to resume, since {error}: choose another output"
            raise OutputError(message) from error

    def _take_up(self, saved: Sequence[Row]) -> None:
        tasks = {task.key: task for task in self._tasks}
        labelled = {_labels(task.labels): task for task in self._tasks}
        for place, row in enumerate(saved):
            task = tasks.get(rows.key_of(row)) or labelled.get(_labels(row))
            if task and _serves(row, task):
                self._done[task.key] = dict.fromkeys(rows.COLUMNS) | row | task.labels
            else:
                self._others[task.key if task else place] = row
        if stale := sum(task.key in self._others for task in self.missing):
            warn(
                f"measuring {stale} of the rows in {self._path} again: "
                "their file, model, settings, measures or figures have changed"
            )


def _is_special(path: Path) -> bool:
    """Pipes and devices cannot be read back, and are written once, at the end."""
    return path.is_fifo() or path.is_char_device() or str(path) == "/dev/stdout"


def _serves(row: Row, task: Task) -> bool:
    return task.key == rows.key_of(row) and rows.is_intact(row) and not task.lacks_figures(row)


def _labels(row: Row) -> tuple[str, ...]:
    return tuple(str(row.get(column)) for column in rows.LABELS)
