"""Builds the firmware library into the package. The firmware's package.sh puts its sources in `library`."""

from glob import glob

from setuptools import Extension, setup

# It is a plain shared library that ctypes loads, so one build serves every version of Python.
library = Extension(
    "gaitcloud._library",
    sources=["board.c", *sorted(glob("library/**/*.c", recursive=True))],
    include_dirs=["library"],
    extra_compile_args=["-O2", "-g0"],
    py_limited_api=True,
)
setup(ext_modules=[library], options={"bdist_wheel": {"py_limited_api": "cp39"}})
