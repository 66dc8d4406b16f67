"""File locks that let only one process write an output. The system frees them on a kill."""

import errno
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from ..errors import InputError

_LOCK = ".lock"
_KERNEL_ENOTSUPP = 524  # returned by some network file systems on Linux; Python has no name for it
_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, errno.ENOTSUP, _KERNEL_ENOTSUPP)


@contextmanager
def locked(folder: Path, output: Path) -> Iterator[None]:
    """Create and lock `folder`, in which `output` is made. It is removed if it is left empty."""
    existed = folder.exists()
    lock = _acquire(folder, output)
    try:
        yield
    finally:
        with suppress(OSError):  # before the release, so that no other process locks a deleted file
            (folder / _LOCK).unlink()
        if lock is not None:
            lock.release()
        if not existed or folder != output:
            with suppress(OSError):
                folder.rmdir()


def _lacks_flock(path: Path) -> bool:
    """Without `flock`, filelock treats an existing file as locked, even after a kill."""
    if sys.platform == "win32":
        return False
    import fcntl

    try:
        with open(path, "rb") as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno in _NO_LOCKS
    return False


def _acquire(folder: Path, output: Path) -> FileLock | None:
    for _ in range(3):
        lock = FileLock(folder / _LOCK, timeout=0, thread_local=False)
        try:
            folder.mkdir(exist_ok=True)
            lock.acquire()
        except Timeout:
            if _lacks_flock(folder / _LOCK):
                raise InputError(
                    f"{output}: another process is writing it, or was killed while it did; this "
                    "file system has no locks to tell which. If none is running, on any machine, "
                    f"delete {folder / _LOCK} and repeat the command."
                ) from None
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
