"""How the kernel is compiled and where the compiled code is kept."""

import hashlib
import os
import tempfile
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar

import numba
from llvmlite.binding import get_host_cpu_name
from numba.extending import register_jitable

F = TypeVar("F", bound=Callable[..., Any])

# The kernel allocates nothing, so reference counting (`_nrt`) would only cost atomic operations.
# No fastmath flag is set: the bounds rely on infinities, and replays on the order of operations.
OPTIONS: Any = {"_nrt": False, "error_model": "numpy"}
_PACKAGE = Path(__file__).parent.parent


def compiled(function: F) -> F:
    """Make `function` callable from compiled code. Called from Python, it stays Python."""
    register_jitable(**OPTIONS)(function)
    return function


def inlined(function: F) -> F:
    """As `compiled`, with no call left in the compiled code."""
    register_jitable(forceinline=True, **OPTIONS)(function)
    return function


def entry_point(function: F, variant: str) -> F:
    """Compile a copy of `function` on first use, release the GIL in it, and cache it on disk.

    numba's cache notices changes to the function's own file only, so the folder is named after
    the contents of every file that goes into the compiled code.

    numba names compiled code by counters that restart in each process. Two variants that were
    cached by different processes could get one name, and a third process would then run one in
    place of the other. So each variant has a name of its own, and any function below it that
    takes more than one type of record must be `inlined`.
    """
    copy = FunctionType(function.__code__, function.__globals__)
    copy.__qualname__ = f"{function.__name__}_{variant}"
    folder = _cache_folder()
    previous = numba.config.CACHE_DIR  # type: ignore[attr-defined]
    try:
        numba.config.CACHE_DIR = str(folder or "")  # type: ignore[attr-defined]
        jitted: Any = numba.njit(nogil=True, cache=folder is not None, **OPTIONS)(copy)
    finally:
        numba.config.CACHE_DIR = previous  # type: ignore[attr-defined]
    result: F = jitted
    return result


@cache
def _cache_folder() -> Path | None:
    # Unlike nodes that share a home folder must not race for the same file names.
    digest = hashlib.sha256(f"{numba.__version__} {get_host_cpu_name()}".encode())
    layouts = [_PACKAGE / "model" / name for name in ("layout.py", "records.py")]
    for source in [*sorted((_PACKAGE / "kernel").glob("*.py")), *layouts]:
        digest.update(source.read_bytes())
    for root in _cache_roots():
        try:
            folder = root / digest.hexdigest()[:16]
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


def _cache_roots() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen) / "gillespie_cc"
    usual = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    if usual.is_absolute() and usual.parent.is_dir():
        yield usual / "gillespie_cc"
    if hasattr(os, "getuid"):
        try:
            private = Path(tempfile.gettempdir()) / f"gillespie_cc-{os.getuid()}"
            private.mkdir(mode=0o700, exist_ok=True)
            status = private.lstat()
        except OSError:
            return
        # Cached code is executed, so a folder that someone else can write will not do.
        if status.st_uid == os.getuid() and not status.st_mode & 0o077:
            yield private
