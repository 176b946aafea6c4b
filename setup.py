"""Build every Cython kernel in the package; the rest of the set-up is in pyproject.toml."""

import os
import re
from functools import cache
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
PACKAGE = Path("lvqcodec")
RUNTIME = "lvqcodec._cython_runtime"  # support code, compiled once for all the kernels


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
        extra_compile_args=FLAGS,
    )


setup(
    ext_modules=cythonize(
        [
            Extension(RUNTIME, ["lvqcodec/_cython_runtime.c"], extra_compile_args=FLAGS),
            *map(kernel, sorted(PACKAGE.rglob("*.pyx"))),
        ],
        shared_utility_qualified_name=RUNTIME,
        build_dir="build/cython",
        compiler_directives=DIRECTIVES,
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
