"""Reading on a thread, into a cache around the frame that is wanted. Asking never waits."""

import math
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import ExitStack
from contextvars import copy_context

from lvqcodec.coding.rate import psnr
from lvqcodec.errors import InputError, LvqError
from lvqcodec.media.times import frames_in
from lvqcodec.picture import ClipFormat
from lvqcodec.view.inputs import Input, Reading, open_inputs
from lvqcodec.view.scene import Scene, SceneMaker

LAST = sys.maxsize // 2
"""Seeking it finds the last frame."""

CACHE_BYTES = 1 << 29  # more lets longer clips loop and step back without decoding
_FEWEST_CACHED = 4
_SCENE_OVERHEAD = 1 << 16  # bytes, generously: it bounds the number of tiny frames in the cache
_MOST_AHEAD = 64  # frames: more ride out longer slow passages, and are wasted by a seek
_RUN_UP = 12  # frames kept on the way to one stepped back to: more delay it, and speed the next
_CLOSING_WAIT = 2  # seconds, for a frame to finish; a stalled pipe may never give one


class ReadAhead:
    def __init__(self, paths: Sequence[str], reading: Reading) -> None:
        self.paths = paths
        self.inputs: Sequence[Input] = ()
        """Empty until the files are open."""
        self.wanted = 0
        self.error: Exception | None = None
        """What has cut the clip short, or left nothing to show."""
        self._reading = reading
        self._limit: int | None = None
        self._scenes: dict[int, Scene] = {}
        self._capacity, self._run_up = _FEWEST_CACHED, 0
        self._measured: set[int] = set()
        self._squares = self._samples = 0
        self._is_following = False
        """Whether a clock has moved `wanted` on, so that a late frame is better than none."""
        self._is_closed = False
        self._changed = threading.Condition()
        # The context carries the limit on pixels.
        self._thread = threading.Thread(target=copy_context().run, args=[self._read], daemon=True)
        self._thread.start()

    @property
    def count(self) -> int | None:
        """The frames that all the files have, as far as is known."""
        counts = [self._limit, *(source.count for source in self.inputs)]
        return min((count for count in counts if count is not None), default=None)

    @property
    def has_failed(self) -> bool:
        return self.count == 0

    @property
    def first(self) -> int:
        """The earliest frame that can still be shown."""
        with self._changed:
            return min(self._scenes, default=0) if self._has_pipe else 0

    def cached(self) -> list[int]:
        with self._changed:
            return sorted(self._scenes)

    def scene(self, index: int) -> Scene | None:
        with self._changed:
            return self._scenes.get(index)

    def latest(self, after: int) -> Scene | None:
        """Return the last frame that is ready, of those after this one up to the wanted one."""
        with self._changed:
            ready = [index for index in self._scenes if after < index <= self.wanted]
            return self._scenes[max(ready)] if ready else None

    def mean_psnr(self, maximum: int) -> tuple[float, int]:
        """Return the PSNR of all the frames that were read so far, and their number."""
        with self._changed:
            return psnr(self._squares / max(self._samples, 1), maximum), len(self._measured)

    def seek(self, index: int, is_following: bool = False) -> None:
        """Want this frame, or the nearest that there is. A pipe has only what is in the cache.

        To follow a clock, also keep frames that are read on the way to it.
        """
        with self._changed:
            if self._has_pipe:
                index = min(index, max(self._scenes, default=-1) + 1)
            index = max(min(index, (self.count or LAST + 1) - 1), self.first)
            is_step_back = index < self.wanted <= index + _RUN_UP and index not in self._scenes
            self._run_up = min(_RUN_UP, self._ahead - 1, index) if is_step_back else 0
            self.wanted, self._is_following = index, is_following
            self._changed.notify_all()

    def wait(self, seconds: float) -> Scene | None:
        """Return the frame that is wanted, unless it fails or takes longer."""
        with self._changed:
            self._changed.wait_for(lambda: self.wanted in self._scenes or self.has_failed, seconds)
            return self._scenes.get(self.wanted)

    def close(self) -> None:
        with self._changed:
            self._is_closed = True
            self._changed.notify_all()
        self._thread.join(_CLOSING_WAIT)

    @property
    def _has_pipe(self) -> bool:
        return any(source.is_pipe for source in self.inputs)

    @property
    def _ahead(self) -> int:
        return min(self._capacity // 2, _MOST_AHEAD)

    def _read(self) -> None:
        _held = sys.stdin  # Python aborts if at exit it closes a pipe that a thread is waiting on
        try:
            with ExitStack() as stack:
                self.inputs = open_inputs(self.paths, self._reading, stack)
                self._limit = self._wanted_frames()
                self._serve()
        except Exception as error:  # for the main thread to raise
            self._end_at(0, error)

    def _wanted_frames(self) -> int | None:
        """A time counts at the rate of the first file."""
        fps = getattr(self.inputs[0].format, "fps", ClipFormat.fps)
        return None if self._reading.frames is None else frames_in(self._reading.frames, fps)

    def _serve(self) -> None:
        maker = SceneMaker(self.inputs)
        for source in self.inputs:
            if source.flaw and (self._limit or LAST) > (source.count or 0):
                self._end_at(source.count or 0, InputError(source.flaw))
        spare_at = -math.inf  # late frames get no more than half the time, or none would be due
        while (index := self._await_need()) is not None:
            stop = self._next_stop(index)
            if self._reach(stop) and (stop == index or time.monotonic() >= spare_at):
                start = time.monotonic()
                self._keep(maker.make())
                spare_at = 2 * time.monotonic() - start

    def _next_stop(self, index: int) -> int:
        """Return the first frame worth showing on the way to this one."""
        if not self._is_following:
            return index
        decoded = [source for source in self.inputs if source.keys is not None]
        return max((source.next_on_way(index) for source in decoded), default=index)

    def _reach(self, index: int) -> bool:
        """Say whether all inputs are at this frame. A seek may not wait long, but a clock does."""
        while not all(self._approach(source, index) for source in self.inputs):
            has_ended = self.count is not None and index >= self.count
            if has_ended or self._is_closed or not self._is_following:
                return False
        return True

    def _approach(self, source: Input, index: int) -> bool:
        try:
            return source.approach(index)
        except LvqError as error:
            self._end_at(source.index + 1, error)
            return False

    def _await_need(self) -> int | None:
        """Return the next frame that the cache lacks, or None when it is time to stop."""
        with self._changed:
            while not self._is_closed and not self.has_failed:
                if self.count is not None and self.wanted >= self.count:
                    self.seek(self.wanted, self._is_following)
                end = min(self.wanted + self._ahead, self.count or LAST + 1)
                for index in range(self.wanted - self._run_up, end):
                    if index not in self._scenes:
                        return index
                self._changed.wait()
        return None

    def _keep(self, scene: Scene) -> None:
        with self._changed:
            self._scenes[scene.index] = scene
            self._capacity = max(CACHE_BYTES // (scene.nbytes + _SCENE_OVERHEAD), _FEWEST_CACHED)
            if len(self._scenes) > self._capacity:
                del self._scenes[self._least_needed()]
            if scene.difference and scene.index not in self._measured:
                self._measured.add(scene.index)
                self._squares += scene.difference.squares
                self._samples += scene.difference.samples
            self._changed.notify_all()

    def _least_needed(self) -> int:
        if self._has_pipe:  # whose cached frames must stay in one run
            return min(self._scenes)
        return max(self._scenes, key=lambda index: abs(index - self.wanted))

    def _end_at(self, count: int, error: Exception) -> None:
        with self._changed:
            if self._limit is None or count < self._limit:
                self._limit, self.error = count, error
            self._changed.notify_all()
