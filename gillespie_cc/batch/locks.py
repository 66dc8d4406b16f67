"""One process at a time for each output. The system frees a lock when its holder dies."""

import errno
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from ..errors import InputError

_LOCK = ".lock"
_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP)


@contextmanager
def locked(folder: Path, output: Path) -> Iterator[None]:
    """Make `folder` and hold it, on behalf of `output`. If it is left empty, it is removed."""
    existed = folder.exists()
    lock = _acquired(folder, output)
    try:
        yield
    finally:
        with suppress(OSError):  # while still held, so that nobody else can hold the old file
            (folder / _LOCK).unlink()
        if lock is not None:
            lock.release()
        if not existed or folder != output:
            with suppress(OSError):
                folder.rmdir()


def _acquired(folder: Path, output: Path) -> FileLock | None:
    for _ in range(3):
        lock = FileLock(folder / _LOCK, timeout=0, thread_local=False)
        try:
            folder.mkdir(exist_ok=True)
            lock.acquire()
        except Timeout:
            break
        except FileNotFoundError:
            continue  # its last holder has just removed the folder
        except (NotImplementedError, OSError) as error:
            if isinstance(error, OSError) and error.errno not in _NO_LOCKS:
                raise
            warnings.warn(
                f"{output}: this file system has no locks; make sure that no other process "
                "writes there.",
                stacklevel=1,
            )
            return None
        if (folder / _LOCK).exists():
            return lock
        lock.release()
    raise InputError(
        f"{output}: another process is writing it; wait for that one, stop it, or choose "
        "another name."
    )
