"""Build every Cython kernel in the package; the rest of the set-up is in pyproject.toml."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

# Sums wrap around and products are never fused, so that every machine computes the same.
FLAGS = ["-O3", "-g0", "-fwrapv", "-ffp-contract=off", "-fno-math-errno"]
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    "initializedcheck": False,
    "auto_pickle": False,
}
RUNTIME = "lvqcodec._cython_runtime"  # support code, compiled once for all the kernels


def kernel(source: Path) -> Extension:
    return Extension(
        ".".join(source.with_suffix("").parts),
        [source.as_posix()],
        include_dirs=[source.parent.as_posix(), "lvqcodec"],
        depends=[header.as_posix() for header in Path("lvqcodec").rglob("*.h")],
        extra_compile_args=FLAGS,
    )


setup(
    ext_modules=cythonize(
        [
            Extension(RUNTIME, ["lvqcodec/_cython_runtime.c"], extra_compile_args=FLAGS),
            *map(kernel, sorted(Path("lvqcodec").rglob("*.pyx"))),
        ],
        shared_utility_qualified_name=RUNTIME,
        build_dir="build/cython",
        compiler_directives=DIRECTIVES,
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
