"""Build every Cython kernel in the package; the rest of the set-up is in pyproject.toml."""

import multiprocessing
import os
import re
import sys
from functools import cache
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CompileError

# Sums wrap around and products are never fused, so that every machine computes the same.
FLAGS = ["-O3", "-g0", "-fwrapv", "-ffp-contract=off", "-fno-math-errno"]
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
RUNTIME = "lvqcodec._cython_runtime"  # support code, compiled once for all the kernels
GLUE = RUNTIME, "lvqcodec.model._sizes"
CORES = os.cpu_count() or 1


@cache
def included(source: Path) -> set[Path]:
    """Find the package's headers that a source needs, so that only their changes rebuild it."""
    names = re.findall(r'(?:#include|extern from) "(.+?)"', text := source.read_text("utf-8"))
    paths = [folder / name for name in names for folder in (source.parent, PACKAGE)]
    modules = re.findall(r"from (lvqcodec\S*) cimport", text)
    paths += [Path(*module.split(".")).with_suffix(".pxd") for module in modules]
    paths += [source.with_suffix(".pxd")] if source.suffix == ".pyx" else []
    paths += map(Path, re.findall(r"lvqcodec\S+\.c\b", text))
    return {found for path in paths if path.exists() for found in (path, *included(path))}


def kernel(source: Path) -> Extension:
    return Extension(
        ".".join(source.with_suffix("").parts),
        [source.as_posix()],
        include_dirs=[source.parent.as_posix(), PACKAGE.as_posix()],
        depends=sorted(path.as_posix() for path in included(source)),
    )


def extensions() -> list[Extension]:
    """Translate the kernels that have changed into C, and list the slowest to compile first."""
    can_fork = sys.platform == "linux"  # a process that is started afresh cannot import this file
    if can_fork:
        multiprocessing.set_start_method("fork", force=True)
    modules = cythonize(
        [
            Extension(RUNTIME, ["lvqcodec/_cython_runtime.c"]),
            *map(kernel, sorted(PACKAGE.rglob("*.pyx"))),
        ],
        shared_utility_qualified_name=RUNTIME,
        build_dir="build/cython",
        compiler_directives=DIRECTIVES,
        nthreads=CORES if can_fork else 0,
    )
    return sorted(modules, key=weight, reverse=True)


def weight(module: Extension) -> tuple[int, int]:
    """A module with C files of its own has its kernels in them, for each instruction set."""
    return len(module.sources), sum(Path(path).stat().st_size for path in module.sources)


class BuildKernels(build_ext):
    def build_extensions(self) -> None:
        flags, glue_flags = FLAGS, GLUE_FLAGS
        if self.compiler.compiler_type == "msvc":
            flags, glue_flags = MSVC_FLAGS + [MSVC_WRAPPING] * self.accepts(MSVC_WRAPPING), []
        for module in self.extensions:
            module.extra_compile_args = flags + glue_flags * (module.name in GLUE)
        self.parallel = CORES  # as an option of setup(), an editable install would drop it
        super().build_extensions()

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
