"""Build the kernels for other processors and systems, and decode the golden streams where we can.

Run it as `python .ci/cross_check.py` from the repository's root, on Debian for x86-64. It fetches
Debian's Python for ARM and the wheels that it needs into build/cross, and installs nothing.
"""

import argparse
import os
import runpy
import shlex
import shutil
import subprocess
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from importlib.util import find_spec
from pathlib import Path

BUILD = Path("build/cross").resolve()
SETUP = runpy.run_path("setup.py")
TESTS = (
    "format/test_golden.py",
    "model/test_network.py",
    "transform/test_lifting.py",
    "schemes/lvq/test_trellis.py",
)
ARM_PACKAGES = "python3-minimal", "libpython3-stdlib", "libpython3-dev", "libstdc++6"
ARM_WHEELS = "numpy", "scipy", "pywavelets", "pillow", "pytest", "hypothesis"
STANDARD_C = "-Werror=vla", "-Werror=pointer-arith", "-Werror=gnu"
"""What MSVC would refuse."""
TOOLS = {
    "aarch64": {"aarch64-linux-gnu-gcc": "crossbuild-essential-arm64", "qemu-aarch64": "qemu-user"},
    "clang": {"clang": "clang"},
    "windows": {"x86_64-w64-mingw32-gcc": "gcc-mingw-w64-x86-64-win32"},
    "macos": {},
}
"""For each target, the programs that it needs and their Debian packages."""


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("targets", nargs="*", default=list(TOOLS), help=", ".join(TOOLS))
    parser.add_argument("--optimise", metavar="LEVEL", default="3", help="1 is quicker to build")
    options = parser.parse_args()
    if unknown := set(options.targets) - set(TOOLS):
        parser.error(f"no such target: {', '.join(unknown)}")
    needs = (need for target in options.targets for need in TOOLS[target].items())
    if missing := [package for program, package in needs if not shutil.which(program)]:
        sys.exit(f"first run: apt-get install {' '.join(missing)}")
    if "macos" in options.targets and not find_spec("ziglang"):
        sys.exit("first run: pip install ziglang")
    checks = {"aarch64": aarch64, "clang": clang, "windows": windows, "macos": macos}
    for target in options.targets:
        print(f"== {target}", flush=True)
        checks[target](f"-O{options.optimise}")


def aarch64(level):
    root, wheels = arm_root(), BUILD / "aarch64-wheels"
    python = (root / "usr/bin/python3").resolve()
    if not wheels.exists():
        platforms = [f"--platform=manylinux_2_{minor}_aarch64" for minor in range(17, 35)]
        choices = "--only-binary=:all:", f"--python-version={python.name.removeprefix('python')}"
        pip = sys.executable, "-m", "pip", "install", "--quiet", f"--target={wheels}", *choices
        run(*pip, "--platform=manylinux2014_aarch64", *platforms, *ARM_WHEELS)
    headers = f"-I{root}/usr/include/{python.name}", f"-idirafter{root}/usr/include"
    package = build("aarch64", ["aarch64-linux-gnu-gcc"], level, "-shared", "-fPIC", *headers)
    emulator = ["qemu-aarch64", "-cpu", "cortex-a72", "-L"]
    test([*emulator, root, python], package, wheels)
    program = lvqdec("aarch64", "aarch64-linux-gnu-gcc", level)
    test_lvqdec([*emulator, "/usr/aarch64-linux-gnu", program])


def clang(level):
    headers = f"-I{sysconfig.get_path('include')}"
    package = build("clang", ["clang"], level, "-shared", "-fPIC", *STANDARD_C, headers)
    test([sys.executable], package)
    test_lvqdec([lvqdec("clang", "clang", level)])


def windows(_level):
    """Only compile. Python's own header for Windows is in Debian's source of it."""
    headers = next((arm_root() / "usr/include").glob("python3.*[0-9]"))
    config = BUILD / "windows-include"
    if not config.exists():
        apt("source", "--download-only", headers.name)
        shutil.copytree(headers, config)
        archive = next(BUILD.glob(f"apt/{headers.name}_*.orig.tar.*z"))
        run("tar", "xf", archive, "-C", config, "--strip=2", "--wildcards", "*/PC/pyconfig.h")
    compile_only("windows", ["x86_64-w64-mingw32-gcc"], "-DMS_WIN64", f"-I{config}")
    lvqdec("windows", "x86_64-w64-mingw32-gcc", "-O1", "AR=x86_64-w64-mingw32-ar")


def macos(_level):
    """Only compile, against Apple's C library and the Python headers of Linux on ARM."""
    include = arm_root() / "usr/include"
    headers, config = next(include.glob("python3.*[0-9]")), BUILD / "macos-include"
    shutil.copytree(headers, config, dirs_exist_ok=True)
    lines = (include / "aarch64-linux-gnu" / headers.name / "pyconfig.h").read_text().splitlines()
    (config / "pyconfig.h").write_text("\n".join(line for line in lines if "CRYPT" not in line))
    zig = Path(find_spec("ziglang").origin).with_name("zig")
    compile_only("macos", [zig, "cc", "--target=aarch64-macos", "-fno-sanitize=all"], f"-I{config}")
    lvqdec("macos", f"{zig} cc --target=aarch64-macos", "-O1", f"AR={zig} ar")


@cache
def arm_root():
    root = BUILD / "aarch64-root"
    if not (root / "usr/bin/python3").exists():
        apt("update")
        apt("install", "--download-only", "--no-install-recommends", *ARM_PACKAGES)
        for package in BUILD.glob("apt/archives/*.deb"):
            run("dpkg-deb", "--extract", package, root)
    return root


def apt(*arguments):
    """Run apt-get for arm64 on Debian's own sources, with a state apart from the system's."""
    state = BUILD / "apt"
    for folder in "lists/partial", "archives/partial":
        (state / folder).mkdir(parents=True, exist_ok=True)
    (state / "status").touch()
    listed = ["apt-get", "indextargets", "--format=$(REPO_URI) $(RELEASE)", "Label: Debian"]
    places = set(subprocess.check_output(listed, text=True).splitlines())
    lines = (f"{kind} {place} main\n" for place in sorted(places) for kind in ("deb", "deb-src"))
    (state / "sources.list").write_text("".join(lines))
    settings = {
        "APT::Architecture": "arm64",
        "APT::Architectures": "arm64",
        "APT::Sandbox::User": "root",
        "Dir::State": state,
        "Dir::State::status": state / "status",
        "Dir::Cache": state,
        "Dir::Etc::SourceList": state / "sources.list",
        "Dir::Etc::SourceParts": "-",
    }
    run("apt-get", "-qq", *(f"-o{k}={v}" for k, v in settings.items()), *arguments, cwd=state)


@cache
def modules():
    return SETUP["extensions"]()


def build(name, compiler, *flags):
    """Make a copy of the package with these kernels, and return the folder that holds it."""
    folder = BUILD / name
    shutil.rmtree(folder, ignore_errors=True)
    ignored = shutil.ignore_patterns("*.so", "__pycache__")
    shutil.copytree("lvqcodec", folder / "lvqcodec", ignore=ignored)
    run_all(
        [*command(compiler, module, flags), *module.sources, "-lm", "-o", output]
        for module in modules()
        for output in [folder / f"{module.name.replace('.', '/')}.so"]
    )
    return folder


def compile_only(name, compiler, *flags):
    (folder := BUILD / name).mkdir(exist_ok=True)
    run_all(
        [*command(compiler, module, ["-O0", *flags]), "-c", source, "-o", output]
        for module in modules()
        for source in module.sources
        for output in [folder / f"{module.name}.{Path(source).stem}.o"]
    )
    print(f"{len(modules())} modules compiled")


def lvqdec(name, compiler, level, *settings):
    folder = BUILD / f"lvqdec-{name}"
    settings = f"BUILD={folder}", f"CC={compiler}", "HOST_CC=cc", f"CFLAGS={level}", *settings
    run("make", "--silent", f"--jobs={SETUP['CORES']}", "lvqdec", *settings)
    return folder / "lvqdec"


def test_lvqdec(words):
    environment = os.environ | {"LVQDEC": shlex.join(map(str, words))}
    run(sys.executable, "-m", "pytest", "-q", "tests/library/test_lvqdec.py", env=environment)


def command(compiler, module, flags):
    folders = (f"-I{folder}" for folder in module.include_dirs)
    return [*compiler, "-DNDEBUG", *SETUP["FLAGS"], *flags, *folders]


def test(python, *paths):
    """Run the tests on the package in the first path, and not on the checkout's."""
    environment = {"PYTHONPATH": os.pathsep.join([*map(str, paths), "."]), "PYTHONSAFEPATH": "1"}
    pytest = "-m", "pytest", "-q", "-o", "pythonpath=", "-p", "no:cacheprovider", "--assert=plain"
    run(*python, *pytest, *(f"tests/{name}" for name in TESTS), env=os.environ | environment)


def run_all(commands):
    with ThreadPoolExecutor(SETUP["CORES"]) as pool:
        list(pool.map(lambda words: run(*words), commands))


def run(*words, **options):
    if subprocess.run(words, **options).returncode:
        sys.exit(f"failed: {shlex.join(map(str, words))}")


if __name__ == "__main__":
    main()
