"""Python for Windows and for aarch64, from conda-forge, with this package's wheels from PyPI."""

import os
import shlex
import shutil
import sys
from collections.abc import Callable
from configparser import ConfigParser
from pathlib import Path
from subprocess import DEVNULL, PIPE, STDOUT, Popen
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[2]
_PYTHON_VERSION = "3.11"


class System(NamedTuple):
    conda_platform: str
    conda_packages: tuple[str, ...]
    wheel_platform: str
    site_packages: str
    extras: tuple[str, ...]  # of this package
    libraries: tuple[str, ...]  # besides those
    emulator: str
    debian_packages: str  # that have the emulator
    launcher: Callable[[Path], list[str]]  # gives the command that starts Python in a folder


def _wine(folder: Path) -> list[str]:
    libraries = "Z:" + str(folder / "Library" / "bin").replace("/", "\\")
    settings = [f"WINEPREFIX={folder / 'wine'}", f"WINEPATH={libraries}", "WINEDEBUG=-all"]
    # Wine's own C library lacks functions that numpy calls, and its debugger would wait at a crash.
    wine = ["env", *settings, "WINEDLLOVERRIDES=ucrtbase=n,b;winedbg.exe=d", "wine"]
    if not (folder / "wine").exists():
        run(*wine, "winecfg", "-v", "win10")
    return [*wine, str(folder / "python.exe")]


def _qemu(folder: Path) -> list[str]:
    """Start Python by a script that it takes for itself, so that its subprocesses are emulated."""
    script, sysroot = folder / "bin" / "python-qemu", folder / "aarch64-conda-linux-gnu" / "sysroot"
    python = folder / "bin" / f"python{_PYTHON_VERSION}"
    command = ["qemu-aarch64", "-cpu", "neoverse-n1", "-L", sysroot, "-0", script, python]
    script.write_text(f'#!/bin/sh\nexec {shlex.join(map(str, command))} "$@"\n', encoding="utf-8")
    script.chmod(0o755)
    return [str(script)]


SYSTEMS = {
    "windows": System(
        conda_platform="win-64",
        conda_packages=(),
        wheel_platform="x86_64-pc-windows-msvc",
        site_packages="Lib/site-packages",
        extras=("test",),
        # Later builds need bcryptprimitives.dll, which Wine 8.0 lacks.
        libraries=("pydantic<2.7.2",),
        emulator="wine",
        debian_packages="wine wine64",
        launcher=_wine,
    ),
    "aarch64": System(
        conda_platform="linux-aarch64",
        conda_packages=("sysroot_linux-aarch64>=2.28", "libstdcxx"),
        wheel_platform="aarch64-manylinux_2_28",
        site_packages=f"lib/python{_PYTHON_VERSION}/site-packages",
        extras=(),
        libraries=("hypothesis", "pytest", "pytest-xdist"),
        emulator="qemu-aarch64",
        debian_packages="qemu-user",
        launcher=_qemu,
    ),
}


def missing_programs(system: System) -> list[str]:
    """Return a message for each program that must be installed first."""
    remedies = {
        system.emulator: f"on Debian, run: apt-get install {system.debian_packages}",
        "micromamba": "install it from conda-forge",
    }
    return [
        f"{program} is not on the PATH; {remedy}"
        for program, remedy in remedies.items()
        if not shutil.which(program)
    ]


def install(system: System, folder: Path) -> list[str]:
    """Install what is missing in `folder`, and return the command that starts its Python."""
    stamp, requirements = folder / ".installed", _requirements(system)
    if stamp.exists() and stamp.read_text(encoding="utf-8").splitlines() == requirements:
        return system.launcher(folder)
    if not (folder / "conda-meta").exists():
        run(
            *("micromamba", "create", "--quiet", "--yes", "--prefix", str(folder)),
            *("--platform", system.conda_platform, "--override-channels", "-c", "conda-forge"),
            *(f"python={_PYTHON_VERSION}", *system.conda_packages),
        )
    # Unlike pip, uv evaluates the requirements' environment markers for the other system.
    run(
        *(sys.executable, "-m", "uv", "pip", "install", "--quiet", "--only-binary", ":all:"),
        *("--python-platform", system.wheel_platform, "--python-version", _PYTHON_VERSION),
        *("--target", str(folder / system.site_packages), "pip", "setuptools", *requirements),
    )
    python = system.launcher(folder)
    run(*python, "-m", "pip", "install", "--quiet", "--no-deps", "--no-build-isolation", "-e", ".")
    stamp.write_text("\n".join(requirements), encoding="utf-8")
    return python


def _requirements(system: System) -> list[str]:
    setup = ConfigParser()
    setup.read(ROOT / "setup.cfg", encoding="utf-8")
    extras = (setup["options.extras_require"][extra] for extra in system.extras)
    lines = "\n".join([setup["options"]["install_requires"], *extras, *system.libraries])
    return list(filter(None, lines.splitlines()))


def run(*command: str) -> None:
    """Run a command in the checkout, and exit with its status if it fails.

    Its output goes through a pipe, since Python under Wine cannot start if that is a file.
    """
    environment = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    with Popen(
        command, cwd=ROOT, env=environment, stdin=DEVNULL, stdout=PIPE, stderr=STDOUT
    ) as process:
        assert process.stdout is not None
        while output := os.read(process.stdout.fileno(), 4096):
            sys.stdout.buffer.write(output)
            sys.stdout.flush()
    if process.returncode:
        sys.exit(process.returncode)
