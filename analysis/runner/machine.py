"""Describe the machine, and measure how busy other programs keep it."""

import os
import platform
import re
import subprocess
import sys
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

from gillespie_cc.batch.quotas import available_cores

# LLVM's names of instruction sets, the widest first, with their usual names and their bits.
_VECTORS = {
    "avx512f": ("AVX-512", 512),
    "avx2": ("AVX2", 256),
    "avx": ("AVX", 256),
    "sse2": ("SSE2", 128),
    "neon": ("Neon", 128),
}


@cache
def description() -> str:
    """Name the cores, the processor's model, its vector width, and the software."""
    cores = available_cores()
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numba", "numpy"))
    return (
        f"{cores} core{'' if cores == 1 else 's'} of {_model()} ({_architecture()}), with "
        f"{platform.system()}, Python {platform.python_version()}, {libraries}"
    )


def _model() -> str:
    with suppress(OSError):
        if sys.platform == "darwin":
            command = ["sysctl", "-n", "machdep.cpu.brand_string"]
            return subprocess.run(command, capture_output=True, text=True).stdout.strip()
        if found := re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text("utf-8")):
            return found[1]
    return platform.processor() or platform.machine()


def _architecture() -> str:
    """A virtual machine may hide the model's number, but LLVM still recognises its generation."""
    import llvmlite.binding as llvm

    name, features = llvm.get_host_cpu_name(), {}
    with suppress(RuntimeError):  # LLVM cannot list them on every system
        features = llvm.get_host_cpu_features()
    if platform.machine().lower() in ("arm64", "aarch64"):
        features = {"neon": True}
    for feature, (title, bits) in _VECTORS.items():
        if features.get(feature):
            return f"{name}, {bits}-bit vectors by {title}"
    return f"{name}, vector width unknown"


def seconds_of_other_programs() -> float:
    """Return the machine's processor time, less that of this process and its finished children.

    Only differences mean anything. They are 0 on systems other than Linux.
    """
    if sys.platform != "linux":
        return 0
    user, nice, system = map(int, Path("/proc/stat").read_text("ascii").split()[1:4])
    return (user + nice + system) / os.sysconf("SC_CLK_TCK") - sum(os.times()[:4])
