"""Compiles the kernels: every module of the package that has a `.pxd` file beside it."""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    "initializedcheck": False,
    "auto_pickle": False,
}
FLAGS = [] if sys.platform == "win32" else ["-O3", "-g0"]
if sys.platform == "linux":
    # Cython's output looks larger than it is, so GCC would leave the hot loops' helpers as calls.
    FLAGS += ["-finline-limit=3000", "--param=large-function-growth=1000", "--param=inline-unit-growth=200"]
if "TPN_CFLAGS" in os.environ:
    FLAGS = os.environ["TPN_CFLAGS"].split()

kernels = [
    Extension(
        ".".join(header.with_suffix("").parts), [str(header.with_suffix(".py"))], extra_compile_args=FLAGS
    )
    for header in sorted(Path("tpn").rglob("*.pxd"))
    if header.with_suffix(".py").exists()
]

# Cython's worker processes may import this file again.
if __name__ == "__main__":
    cores = os.cpu_count() or 1
    setup(
        ext_modules=cythonize(kernels, build_dir="build", compiler_directives=DIRECTIVES, nthreads=cores),
        options={"build_ext": {"parallel": cores}},
    )
