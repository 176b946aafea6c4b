"""Independent pieces of work on several threads, with the results in order."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from numbers import Integral
from typing import Protocol, TypeVar

from lvqcodec.errors import UsageError

T = TypeVar("T")
R = TypeVar("R")

Progress = Callable[[int, int | None], None]
"""Called with the work done and, if it is known, the work in all."""


class ClipProgress(Protocol):
    """A Progress in frames, which may also be told the bytes that those have come to."""

    def __call__(self, done: int, total: int | None, size: int | None = None, /) -> None: ...


_MOST_BY_DEFAULT = 4  # each thread holds a tile or a frame, so memory grows with their number


def no_progress(done: int, total: int | None, size: int | None = None, /) -> None:
    """The Progress that shows nothing."""


def core_count() -> int:
    """Count the cores that we may use."""
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def thread_count(wanted: int | None) -> int:
    """Return the number asked for, or else one for each core, up to four."""
    if wanted is None:
        return min(core_count(), _MOST_BY_DEFAULT)
    if not isinstance(wanted, Integral) or wanted < 1:
        raise UsageError(f"threads must be a whole number from 1 up, not {wanted!r}")
    return int(wanted)


def in_order(function: Callable[[T], R], items: Iterable[T], threads: int) -> Iterator[R]:
    """Like `map`, but on threads. It runs only a little ahead of its consumer."""
    if threads <= 1:
        yield from map(function, items)
        return
    from concurrent.futures import Future, ThreadPoolExecutor  # slow to import

    pending: deque[Future[R]] = deque()
    pool = ThreadPoolExecutor(threads)
    try:
        for item in items:
            pending.append(pool.submit(function, item))
            if len(pending) > threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
