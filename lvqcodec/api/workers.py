"""Worker processes that never outlive their parent, and whose death is noticed."""

import _thread
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from multiprocessing import connection
from typing import Any, NoReturn

from lvqcodec.errors import LvqError
from lvqcodec.media import scratch

_MOST_ON_WINDOWS = 61  # the processes that it can wait for at once
_SECONDS_BETWEEN_SIGNALS = 0.02
_GRACE_SECONDS = 0.6  # for a task to unwind; it may be deep in a call into C
_AT_WORK = threading.Lock()  # held in a worker while its task runs


class _Pool(ProcessPoolExecutor):
    def submit(self, function: Callable[..., Any], /, *given: Any, **named: Any) -> Future[Any]:
        return super().submit(_or_end, function, *given, **named)


@contextmanager
def worker_pool(processes: int) -> Iterator[ProcessPoolExecutor]:
    """Give a pool whose workers drop their work, and clean up, if the block is left early.

    They are told so through a pipe, since on Windows a signal would end them on the spot.
    """
    if sys.platform == "win32":
        processes = min(processes, _MOST_ON_WINDOWS)
    stopped, stop = multiprocessing.Pipe(duplex=False)
    with stopped, stop, _Pool(processes, initializer=_prepare, initargs=(stopped,)) as pool:
        try:
            yield pool
        except BrokenProcessPool as error:
            message = "a worker process was killed, perhaps for lack of memory: try fewer at once"
            raise LvqError(message) from error
        except BaseException:
            stop.send_bytes(b"stop")  # none reads it, so all see it
            raise


def _prepare(stopped: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent
    signal.signal(signal.SIGTERM, _unwind)
    sys.unraisablehook = _listen_again
    threading.Thread(target=_follow_parent, args=(stopped,), daemon=True).start()


def _unwind(number: int, _frame: object) -> None:
    signal.signal(number, lambda *_: None)  # a second signal would cut the clean-up short
    sys.exit(128 + number)


def _listen_again(unraisable: Any) -> None:
    """A signal that falls within a finaliser unwinds nothing, so the next one must."""
    if unraisable.exc_type is SystemExit:
        signal.signal(signal.SIGTERM, _unwind)
    else:
        sys.__unraisablehook__(unraisable)


def _follow_parent(stopped: Any) -> None:
    """When the parent ends or says stop, make the task unwind, and then end this worker."""
    parent = multiprocessing.parent_process()
    connection.wait([stopped, parent.sentinel] if parent else [stopped])
    deadline = time.monotonic() + _GRACE_SECONDS
    while not _AT_WORK.acquire(timeout=_SECONDS_BETWEEN_SIGNALS) and time.monotonic() < deadline:
        if hasattr(signal, "pthread_kill"):  # which also wakes a thread that waits
            signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGTERM)
        else:
            _thread.interrupt_main(signal.SIGTERM)
    _end()


def _or_end(function: Callable[..., Any], /, *given: Any, **named: Any) -> Any:
    try:
        with _AT_WORK:
            return function(*given, **named)
    except SystemExit:
        _end()  # the pool would send it back as a result, and take the next task


def _end() -> NoReturn:
    scratch.remove_all()
    os._exit(1)
