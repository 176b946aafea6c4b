from itertools import islice
from lvqcodec.video.base import Group, Shot
from lvqcodec.video.tune import T


def plan(frames, clip, options, step, pool):
    frames = iter(frames)
    time = 0
    while True:
        key = time % options.keyint == 0
        n = (
            1
            if key or options.low_delay
            else min(T("G", 16), options.keyint - time % options.keyint)
        )
        run = list(islice(frames, n))
        if not run:
            return
        scales = [
            0.45 if key else (0.75, 1.35, 1.15, 1.35)[time % 4] if options.low_delay else 0.62
        ] * len(run)

        def fill(a, c):
            if c - a > 1:
                m = (a + c) // 2
                scales[m] = 1.9 * (2 / (c - a)) ** 0.3
                fill(a, m)
                fill(m, c)

        fill(-1, len(run) - 1)
        yield Group(time, [Shot(f, s, time % 4 == 0) for f, s in zip(run, scales)], key)
        time += len(run)
