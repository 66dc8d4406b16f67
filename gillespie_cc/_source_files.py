"""Digests of the package's own source, as this process imported it.

A `git pull` or an upgrade can change the files while a process still runs the old code. The files'
sizes and times are therefore noted when the package is imported, and compared whenever a digest
is taken.
"""

import hashlib
import os
from collections.abc import Iterator
from pathlib import Path

PACKAGE = Path(__file__).parent


def _statuses(folder: str | Path) -> Iterator[tuple[str, tuple[int, ...]]]:
    with os.scandir(folder) as entries:
        for entry in entries:
            if entry.name.endswith((".py", ".txt")):
                status = entry.stat()
                yield entry.path, (status.st_size, status.st_mtime_ns, status.st_ctime_ns)
            elif entry.name != "__pycache__" and entry.is_dir():
                yield from _statuses(entry.path)


def _snapshot() -> dict[str, tuple[int, ...]]:
    try:
        return dict(_statuses(PACKAGE))
    except OSError:  # an upgrade is replacing the files, or they lie in an archive
        return {}


_AT_IMPORT = _snapshot()


def imported_digest(*prefixes: str) -> str | None:
    """The SHA-256 of the files whose paths within the package start with one of `prefixes`.

    It is None if any of them has changed since the package was imported. The process may then
    hold a mixture of old and new modules, which no digest describes.
    """
    starts = tuple(str(PACKAGE / prefix) for prefix in prefixes)
    before = {path: status for path, status in _AT_IMPORT.items() if path.startswith(starts)}
    digest = hashlib.sha256()
    try:
        for path in sorted(map(Path, before), key=Path.as_posix):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n") + b"\0")
    except OSError:
        return None
    after = {path: status for path, status in _snapshot().items() if path.startswith(starts)}
    return digest.hexdigest() if before and before == after else None
