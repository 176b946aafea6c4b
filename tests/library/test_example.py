"""Programs on lvq.h: the example in the docs, and one that seeks to and fro."""

import os
import re
import subprocess

import lvqcodec
from tests.format.test_golden import GOLDEN
from tests.library.programs import ROOT, needs_lvqdec

pytestmark = needs_lvqdec

SEEKER = """
#include <stdio.h>
#include <stdlib.h>
#include "lvq.h"
int main(int count, char **numbers) {
    static char bytes[1 << 16];
    const LvqFrame *frame;
    LvqError error;
    LvqContext *context = lvq_context_new();
    lvq_set(context, LVQ_THREADS, 3, &error);
    size_t size = fread(bytes, 1, sizeof bytes, stdin);
    LvqStream *stream = lvq_open_memory(context, bytes, size, &error);
    for (int n = 1; n < count; n++) {
        if (lvq_seek(stream, atoi(numbers[n]), &error)) return 1;
        if (lvq_next(stream, &frame, &error)) return 1;
        if (!frame) continue;
        fwrite(frame->planes->samples, frame->planes->width, frame->planes->height, stdout);
    }
    lvq_close(stream);
    lvq_context_free(context);
}
"""


def compiled(source, folder):
    (folder / "example.c").write_text(source)
    flags = "-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror", f"-I{ROOT / 'build'}"
    libraries = ROOT / "build" / "liblvq.a", "-lm", "-pthread"
    command = os.environ.get("CC", "cc"), *flags, "example.c", *libraries, "-o", "example"
    subprocess.run(command, cwd=folder, check=True)
    return folder / "example"


def test_the_example_in_the_docs_prints_each_frames_mean(tmp_path):
    (source,) = re.findall(r"```c\n(.*?)```", (ROOT / "docs/library.md").read_text("utf-8"), re.S)
    data = (GOLDEN / "extended-edited.lvq").read_bytes()
    printed = subprocess.check_output([compiled(source, tmp_path)], input=data).decode()
    frames = lvqcodec.decode_video(data)
    assert printed.splitlines() == [f"frame {n}: {f[0].mean():.2f}" for n, f in enumerate(frames)]


def test_a_stream_in_memory_seeks_both_ways(tmp_path):
    data, numbers = (
        (GOLDEN / "extended-substreams.lvq").read_bytes(),
        [5, 6, 9, 37, 2, 99, 36, 0, 39],
    )
    lumas = [frame[0].tobytes() for frame in lvqcodec.decode_video(data)]
    given = subprocess.check_output([compiled(SEEKER, tmp_path), *map(str, numbers)], input=data)
    assert given == b"".join(lumas[number] for number in numbers if number < len(lumas))
