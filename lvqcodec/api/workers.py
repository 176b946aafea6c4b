"""Worker processes that never outlive their parent, and whose death is noticed."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from typing import Any

from lvqcodec.errors import LvqError


class _Pool(ProcessPoolExecutor):
    def submit(self, function: Callable[..., Any], /, *given: Any, **named: Any) -> Future[Any]:
        return super().submit(_or_end, function, *given, **named)


@contextmanager
def worker_pool(processes: int) -> Iterator[ProcessPoolExecutor]:
    """Give a pool whose workers drop their work, and clean up, if the block is left early."""
    earlier = set(multiprocessing.active_children())
    with _Pool(processes, initializer=_prepare) as pool:
        try:
            yield pool
        except BrokenProcessPool as error:
            message = "a worker process was killed, perhaps for lack of memory: try fewer at once"
            raise LvqError(message) from error
        except BaseException:
            for worker in set(multiprocessing.active_children()) - earlier:
                worker.terminate()
            raise


def _prepare() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent
    signal.signal(signal.SIGTERM, _unwind)
    threading.Thread(target=_follow_parent, daemon=True).start()


def _unwind(number: int, _frame: object) -> None:
    signal.signal(number, signal.SIG_IGN)  # a second signal would cut the clean-up short
    sys.exit(128 + number)


def _follow_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os.kill(os.getpid(), signal.SIGTERM)


def _or_end(function: Callable[..., Any], /, *given: Any, **named: Any) -> Any:
    try:
        return function(*given, **named)
    except SystemExit:
        os._exit(1)  # the pool would send it back as a result, and take the next task
