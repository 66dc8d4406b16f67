"""Writing output files atomically, and without replacing a file unless the user asked."""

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
    """Raise InputError unless `path` can be written and its disk has `size` bytes free.

    If `size` is that of a folder of files, `whole` names the folder for the message.
    """
    try:
        if path.is_dir():
            raise InputError(f"{path}: is a folder; name a file inside it.")
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: is not an ordinary file; choose another name.")
        if path.exists() and not force:
            raise _exists_error(path)
        folder = path.resolve().parent
        if not folder.is_dir():
            raise InputError(f"{path}: the folder {path.parent} does not exist; create it first.")
        # `tempfile` is avoided, as on Windows it retries an unwritable folder two billion times.
        probe = _draft_path(path, folder)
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
    """Yield a temporary path, which is moved to `path` on success and deleted on an error.

    The temporary file is in the folder `drafts` on the same disk, or by default beside `path`.
    """
    check_output(path, force)
    target = path.resolve()
    draft = _draft_path(target, drafts or target.parent)
    try:
        yield draft
        sync_file(draft)
        if force:
            os.replace(draft, target)
        else:
            _move_without_replacing(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def sync_file(path: Path) -> None:
    """Wait until what was written to `path` is on the disk."""
    with open(path, "r+b") as file:
        os.fsync(file.fileno())


def format_size(size: float) -> str:
    for unit in ("B", "kB", "MB", "GB", "TB"):
        if size < 999.5:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:.3g} PB"


def _draft_path(path: Path, folder: Path) -> Path:
    return folder / f".{path.name[:50]}.{secrets.token_hex(4)}.draft"


def _exists_error(path: Path) -> InputError:
    return InputError(
        f"{path}: exists already; choose another name, or replace it with --force "
        "(force=True in Python)."
    )


def _move_without_replacing(draft: Path, path: Path) -> None:
    try:
        os.link(draft, path)  # unlike a rename, this fails if the path has appeared meanwhile
    except OSError:
        if path.exists():
            raise _exists_error(path) from None
        os.replace(draft, path)  # a file system without hard links
