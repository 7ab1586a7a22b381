"""Names the machine and the libraries that figures were measured with."""

import os
import platform
import re
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

import psutil

from benchmarks.measure import GIGABYTE

LIBRARIES = ("numba", "piqp", "pypsa", "linopy", "highspy")


def hardware() -> str:
    processors = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.+)", processors.read_text()) if processors.exists() else None
    software = [platform.system(), f"Python {platform.python_version()}"]
    for library in LIBRARIES:
        with suppress(PackageNotFoundError):
            software.append(f"{library} {version(library)}")
    memory = psutil.virtual_memory().total / GIGABYTE
    return (
        f"{os.cpu_count()} cores of {named[1] if named else platform.machine()}, {memory:.0f} GB; {', '.join(software)}"
    )
