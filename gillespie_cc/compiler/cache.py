"""The cache of compiled code on disk.

Each entry is a file with a checksum. If the cache is missing, full or corrupt, the code is compiled
again, and no error is raised.
"""

import hashlib
import os
import secrets
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

_CHECKSUM_BYTES = 32


def cached(build: Callable[[], bytes], *identity: str | None) -> bytes:
    """Return the result of `build`, from the cache if it was stored under the same `identity`.

    If a part of the identity is unknown (None), the cache is neither read nor written.
    """
    if None in identity:
        return build()
    key = hashlib.sha256(repr(identity).encode()).hexdigest()[:32]
    if (code := _read(key)) is None:
        _write(key, code := build())
    return code


def _read(key: str) -> bytes | None:
    if (folder := cache_folder()) is None:
        return None
    try:
        stored = (folder / key).read_bytes()
    except OSError:
        return None
    content = stored[_CHECKSUM_BYTES:]
    return content if stored[:_CHECKSUM_BYTES] == _checksum(key, content) else None


def _write(key: str, content: bytes) -> None:
    """Write to a temporary file and rename it, so that other processes never see half an entry."""
    if (folder := cache_folder()) is None:
        return
    temporary = folder / f".{secrets.token_hex(8)}"
    with suppress(OSError):
        try:
            temporary.write_bytes(_checksum(key, content) + content)
            temporary.replace(folder / key)
        finally:
            temporary.unlink(missing_ok=True)


def _checksum(key: str, content: bytes) -> bytes:
    return hashlib.sha256(key.encode() + content).digest()


@cache
def cache_folder() -> Path | None:
    """Return the first candidate folder that is writable, or None."""
    for folder in _candidates():
        # `tempfile` is avoided: on Windows it retries an unwritable folder almost endlessly.
        probe = folder / f".{secrets.token_hex(8)}"
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            probe.touch(exist_ok=False)
            probe.unlink()
            return folder
    return None


def _candidates() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen) / "gillespie_cc"
    usual = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    if usual.is_absolute() and usual.parent.is_dir():
        yield usual / "gillespie_cc"
    if hasattr(os, "getuid"):
        private = Path(os.environ.get("TMPDIR") or "/tmp") / f"gillespie_cc-{os.getuid()}"
        try:
            private.mkdir(mode=0o700, exist_ok=True)
            status = private.lstat()
        except OSError:
            return
        # Cached code is executed, so no other user may be able to write to the folder.
        if status.st_uid == os.getuid() and not status.st_mode & 0o077:
            yield private
