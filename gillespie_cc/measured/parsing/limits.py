"""Limits on the size of input, and one error for every kind of damaged file."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from ...errors import InputError

MAX_TABLE_BYTES = 10 * 10**9  # the largest table of frames that `export` writes fits in this
MAX_BYTES = 2 * 10**9  # of a tracker's file or a workbook, after decompression
MAX_ROWS = 10**7  # of a tracker's file, with a row per cell and frame
BYTES_PER_NUMBER = 8  # every number becomes a float, however it is stored


def check_bytes(where: object, size: float, limit: int | None = None) -> None:
    limit = MAX_BYTES if limit is None else limit
    if size > limit:
        raise InputError(
            f"{where}: its contents exceed the limit of {limit / 1e9:g} GB; save each position or "
            "part of the movie as a file of its own, and pool them with --pool."
        )


def check_rows(where: object, rows: float) -> None:
    if rows > MAX_ROWS:
        raise InputError(
            f"{where}: its cells have {rows:,.0f} frames in all, and the limit is {MAX_ROWS:,}; "
            "save each position as a file of its own, and pool them with --pool."
        )


@dataclass
class SizeCounter:
    """Adds up the sizes of a file's parts, each before it is read."""

    where: object
    total: float = 0

    def add(self, size: float) -> None:
        self.total += size
        check_bytes(self.where, self.total)


@contextmanager
def reading(where: object, kind: str) -> Iterator[None]:
    """For calls to the formats' libraries, which raise errors of any type on a damaged file."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(
            f"{where}: is damaged or incomplete, and cannot be read as {kind} ({cause}); "
            "copy it again, or save it again with the program that wrote it."
        ) from None
