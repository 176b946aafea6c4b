"""Frames whose syntax has been read, and whose samples are worked out later, perhaps on threads."""

from collections.abc import Callable, Sequence
from sys import is_finalizing
from threading import Condition, Thread, current_thread

from lvqcodec.video.frame.base import CodedFrame


class FrameTask:
    """The work that is left on one frame, and the frames that it must wait for."""

    def __init__(self, work: Callable[[], CodedFrame], needs: Sequence["FrameTask"] = ()) -> None:
        self.needs = needs
        self.is_queued = False
        self._work: Callable[[], CodedFrame] | None = work
        self._outcome: CodedFrame | Exception

    @property
    def is_done(self) -> bool:
        return self._work is None

    def run(self) -> None:
        """Do the work, unless it is done. An error is kept for whoever asks for the result."""
        if self._work is not None:
            try:
                for task in self.needs:
                    task.result()
                self._outcome = self._work()
            except Exception as error:
                self._outcome = error
            self._work, self.needs = None, ()  # which frees the references

    def result(self) -> CodedFrame:
        self.run()
        if isinstance(self._outcome, Exception):
            raise self._outcome
        return self._outcome


def finished(frame: CodedFrame) -> FrameTask:
    task = FrameTask(lambda: frame)
    task.run()
    return task


class Scheduler:
    """Runs the tasks that are wanted on threads: each time the earliest that need not wait."""

    def __init__(self, threads: int) -> None:
        self._change = Condition()
        self._queue: list[FrameTask] = []
        self._closed = False
        self._threads = [Thread(target=self._serve, daemon=True) for _ in range(threads)]
        for thread in self._threads:
            thread.start()

    def want(self, task: FrameTask) -> None:
        with self._change:
            if not (task.is_queued or task.is_done):
                task.is_queued = True
                for needed in task.needs:
                    self.want(needed)
                self._queue.append(task)
                self._change.notify_all()

    def result(self, task: FrameTask) -> CodedFrame:
        self.want(task)
        with self._change:
            self._change.wait_for(lambda: task.is_done)
        return task.result()

    def close(self) -> None:
        """Drop what is queued, and wait for what is running."""
        with self._change:
            self._closed = True
            self._change.notify_all()
        if not is_finalizing():
            for thread in self._threads:
                if thread is not current_thread():  # a garbage collection may close from there
                    thread.join()

    def _serve(self) -> None:
        while task := self._next():
            task.run()
            with self._change:
                self._change.notify_all()

    def _next(self) -> FrameTask | None:
        with self._change:
            while not self._closed:
                for task in self._queue:
                    if all(needed.is_done for needed in task.needs):
                        self._queue.remove(task)
                        return task
                self._change.wait()
        return None
