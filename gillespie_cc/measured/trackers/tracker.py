"""The description of a tracking program's tables and files."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from ...stats.estimates import Indices, Mask
from ..condition import Condition
from ..headers import Choices
from ..parsing.input_file import InputFile
from ..parsing.sheets import Sheet


class Tracker(NamedTuple):
    """Headers are spelled as `header_key` gives them: in lower case, letters and digits only."""

    name: str = ""
    signature: tuple[str, ...] = ()  # the headers by which its tables are recognised
    roles: Mapping[str, Sequence[str]] = {}  # the headers for a role, in order of preference
    units: Mapping[str, str] = {}  # of the headers that state none
    per_origin: bool = False  # whether its initiation sizes are known to be per origin
    error_mark: str = "faulty links"  # completes the message "Tracks with …"
    # For its own format: a file or folder gives a sheet with its `roles`, or else None.
    read: Callable[[InputFile, Choices], Sheet | None] | None = None
    # Whether a folder or an HDF5 file is its own. Others are taken for sweeps and results.
    claims: Callable[[InputFile], bool] | None = None
    # For a format of two files: among the given files, the second one for each first.
    companions: Callable[[Sequence[Path]], dict[Path, Path]] | None = None
    # For a text file that is not a table: its name and contents give a sheet, or else None.
    parse: Callable[[str, bytes], Sheet | None] | None = None
    # Adds columns that must be computed from others, before the roles are assigned.
    add_columns: Callable[[Sheet], Sheet] | None = None
    # With a row per cell: sets the condition's offsets or units, before its numbers are read.
    correct: Callable[[Condition], None] | None = None
    # With a row per cell: in which of the given rows the birth, and the division, was not seen.
    unseen: Callable[[Condition, Indices], tuple[Mask, Mask] | None] | None = None
