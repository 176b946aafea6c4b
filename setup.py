"""Build every Cython kernel in the package; the rest of the set-up is in pyproject.toml."""

import multiprocessing
import os
import re
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CompileError

# Sums wrap around and products are never fused, so that every machine computes the same.
FLAGS = ["-O3", "-g0", "-fwrapv", "-ffp-contract=off", "-fno-math-errno"]
HIDDEN = ["-fvisibility=hidden"]  # each module has its own copy of what it needs of the core
MSVC_FLAGS = ["/O2", "/std:c11", "/utf-8", "/fp:precise"]
MSVC_WRAPPING = "/d2UndefIntOverflow-"  # undocumented, and not every release takes it
GLUE_FLAGS = ["-O1"]  # for modules with no hot code, which then compile in half the time
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    "initializedcheck": False,
    "auto_pickle": False,
}
PACKAGE = Path("lvqcodec")
CORE = PACKAGE / "core"
RUNTIME = "lvqcodec._cython_runtime"  # support code, compiled once for all the kernels
GLUE = RUNTIME, "lvqcodec.model._sizes"
CORES = os.cpu_count() or 1


@cache
def named_in(source: Path) -> set[Path]:
    """Find the package's files that a source includes or cimports."""
    text = source.read_text("utf-8")
    names = re.findall(r'(?:#include|extern from) "(.+?)"', text)
    paths = [folder / name for name in names for folder in (source.parent, CORE, PACKAGE)]
    modules = re.findall(r"from (lvqcodec\S*) cimport", text)
    paths += [Path(*module.split(".")).with_suffix(".pxd") for module in modules]
    if source.suffix == ".pyx":
        paths.append(source.with_suffix(".pxd"))
    return {path for path in paths if path.exists()}


def implementing(header: Path) -> set[Path]:
    """What NAME.h declares is in NAME.c, and for kernels in NAME_simd.c too."""
    paths = header.with_suffix(".c"), header.with_name(f"{header.stem}_simd.c")
    return {path for path in paths if header.suffix == ".h" and path.exists()}


def reached(source: Path, with_implementations: bool = False) -> set[Path]:
    """Find a source and all that it needs to compile, or even to link."""
    found, waiting = set(), {source}
    while waiting:
        found.add(path := waiting.pop())
        waiting |= named_in(path) - found
        if with_implementations:
            waiting |= implementing(path) - found
    return found


def kernel(source: Path) -> Extension:
    linked = [path for path in reached(source, with_implementations=True) if path.suffix == ".c"]
    return Extension(
        ".".join(source.with_suffix("").parts),
        [source.as_posix(), *sorted(path.as_posix() for path in linked)],
        include_dirs=[source.parent.as_posix(), CORE.as_posix(), PACKAGE.as_posix()],
        depends=sorted(path.as_posix() for path in reached(source) - {source}),
    )


def extensions() -> list[Extension]:
    """Translate the kernels that have changed into C."""
    can_fork = sys.platform == "linux"  # a process that is started afresh cannot import this file
    if can_fork:
        multiprocessing.set_start_method("fork", force=True)
    return cythonize(
        [
            Extension(RUNTIME, ["lvqcodec/_cython_runtime.c"]),
            *map(kernel, sorted(PACKAGE.rglob("*.pyx"))),
        ],
        shared_utility_qualified_name=RUNTIME,
        build_dir="build/cython",
        compiler_directives=DIRECTIVES,
        nthreads=CORES if can_fork else 0,
    )


def weight(source: str) -> tuple[bool, int]:
    """Guess how long a file takes to compile. The core's kernels take longest."""
    is_ours = Path(source).is_relative_to(PACKAGE)
    files = reached(Path(source)) if is_ours else [Path(source)]
    return is_ours, sum(path.stat().st_size for path in files)


class BuildKernels(build_ext):
    """Compiles each C file once, however many modules it is linked into, and only if it changed."""

    def build_extensions(self) -> None:
        self.flags, self.glue_flags, self.simd_flags = FLAGS + HIDDEN, GLUE_FLAGS, []
        if self.compiler.compiler_type == "msvc":
            self.flags = MSVC_FLAGS + [MSVC_WRAPPING] * self.accepts(MSVC_WRAPPING)
            self.glue_flags = []
            self.simd_flags = ["/arch:AVX2"] * (self.plat_name == "win-amd64")
        users = {source: module for module in self.extensions for source in module.sources}
        slowest_first = sorted(users, key=weight, reverse=True)
        with ThreadPoolExecutor(CORES) as pool:
            built = pool.map(lambda source: self.object_of(source, users[source]), slowest_first)
            objects = dict(zip(slowest_first, built, strict=True))
        for module in self.extensions:
            module.depends = module.extra_objects = [objects[source] for source in module.sources]
            module.sources = []
        super().build_extensions()

    def object_of(self, source: str, module: Extension) -> str:
        (result,) = self.compiler.object_filenames([source], output_dir=self.build_temp)
        is_ours = Path(source).is_relative_to(PACKAGE)
        inputs = reached(Path(source)) if is_ours else map(Path, [source, *module.depends])
        newest = max(path.stat().st_mtime for path in inputs)
        if self.force or not Path(result).exists() or Path(result).stat().st_mtime < newest:
            flags = self.flags + self.glue_flags * (not is_ours and module.name in GLUE)
            flags += self.simd_flags * source.endswith("_simd.c")
            self.compiler.compile(
                [source], self.build_temp, include_dirs=module.include_dirs, extra_postargs=flags
            )
        return result

    def accepts(self, flag: str) -> bool:
        (source := Path(self.build_temp, "probe.c")).parent.mkdir(parents=True, exist_ok=True)
        source.write_text("int probe(int x) { return x + 1; }\n")
        try:
            self.compiler.compile([str(source)], self.build_temp, extra_postargs=[flag])
        except CompileError:
            return False
        return True


if __name__ == "__main__":
    setup(ext_modules=extensions(), cmdclass={"build_ext": BuildKernels})
