"""Output files that appear at their path only when whole, and replace nothing unasked."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import InputError

DISK_FULL = (errno.ENOSPC, errno.EDQUOT)


def check_output(path: Path, force: bool, size: float = 0, whole: Path | None = None) -> None:
    """Refuse a `path` that cannot take about `size` bytes, for itself or for the `whole` folder."""
    try:
        if path.is_dir():
            raise InputError(f"{path}: is a folder; name a file inside it.")
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: is not an ordinary file; choose another name.")
        if path.exists() and not force:
            raise _exists(path)
        folder = path.resolve().parent
        if not folder.is_dir():
            raise InputError(f"{path}: the folder {path.parent} does not exist; create it first.")
        # Not `tempfile`, which on Windows tries an unwritable folder two billion times.
        probe = _draft_of(path, folder)
        probe.touch(exist_ok=False)
        probe.unlink(missing_ok=True)
        free = shutil.disk_usage(folder).free
    except OSError as error:
        if error.errno in DISK_FULL:
            raise
        raise InputError(
            f"{path}: cannot be written ({error.strerror}); choose another place."
        ) from None
    if size > free:
        raise InputError(
            f"{whole or path}: needs about {format_size(size)} while it is written, and the disk "
            f"has {format_size(free)} free; make room, or ask for fewer cells or traces."
        )


@contextmanager
def atomic_output(path: Path, force: bool, drafts: Path | None = None) -> Iterator[Path]:
    """A draft to write, moved to `path` if the context ends well and deleted otherwise.

    `drafts` is a folder on the same disk; by default the draft lies beside `path`.
    """
    check_output(path, force)
    target = path.resolve()
    draft = _draft_of(target, drafts or target.parent)
    try:
        yield draft
        with open(draft, "r+b") as file:
            os.fsync(file.fileno())
        if force:
            os.replace(draft, target)
        else:
            _move_without_replacing(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def format_size(size: float) -> str:
    for unit in ("B", "kB", "MB", "GB", "TB"):
        if size < 999.5:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:.3g} PB"


def _draft_of(path: Path, folder: Path) -> Path:
    return folder / f".{path.name[:50]}.{secrets.token_hex(4)}.draft"


def _exists(path: Path) -> InputError:
    return InputError(
        f"{path}: exists already; choose another name, or replace it with --force "
        "(force=True in Python)."
    )


def _move_without_replacing(draft: Path, path: Path) -> None:
    try:
        os.link(draft, path)  # unlike a rename, fails if someone else got there first
    except OSError:
        if path.exists():
            raise _exists(path) from None
        os.replace(draft, path)  # a file system without hard links
