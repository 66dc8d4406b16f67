"""Compiled code on disk. A cache that is missing, full or broken costs only a compilation."""

import hashlib
import os
import secrets
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

_DIGEST_BYTES = 32


def cached(build: Callable[[], bytes], *identity: str | None) -> bytes:
    """What `build` returns, from the cache if it was built before with the same `identity`.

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
    content = stored[_DIGEST_BYTES:]
    return content if stored[:_DIGEST_BYTES] == _checksum(key, content) else None


def _write(key: str, content: bytes) -> None:
    """Processes may race: each writes a file of its own, and renames it."""
    if (folder := cache_folder()) is None:
        return
    draft = folder / f".{secrets.token_hex(8)}"
    with suppress(OSError):
        try:
            draft.write_bytes(_checksum(key, content) + content)
            draft.replace(folder / key)
        finally:
            draft.unlink(missing_ok=True)


def _checksum(key: str, content: bytes) -> bytes:
    return hashlib.sha256(key.encode() + content).digest()


@cache
def cache_folder() -> Path | None:
    for folder in _candidates():
        # One try: on Windows, `tempfile` would retry an unwritable folder almost without end.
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
        # Cached code is executed, so a folder that someone else can write will not do.
        if status.st_uid == os.getuid() and not status.st_mode & 0o077:
            yield private
