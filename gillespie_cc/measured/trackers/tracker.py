"""The description of a tracking program's table."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from ...stats.estimates import Mask, Rows
from ..condition import Condition
from ..parsing.sheets import Sheet


class Tracker(NamedTuple):
    """Headers are spelled as `header_key` gives them: in lower case, letters and digits only."""

    name: str = ""
    signature: tuple[str, ...] = ()  # the headers by which its tables are recognised
    roles: Mapping[str, Sequence[str]] = {}  # the headers for a role, in order of preference
    units: Mapping[str, str] = {}  # of the headers that state none
    per_origin: bool = False  # whether its initiation sizes are known to be per origin
    # For a text file that is not a table: its name and contents give a sheet, or None if foreign.
    parse: Callable[[str, bytes], Sheet | None] | None = None
    # Adds columns that must be computed from others, before the roles are assigned.
    add_columns: Callable[[Sheet], Sheet] | None = None
    # With a row per cell: sets the condition's offsets or units, before its numbers are read.
    correct: Callable[[Condition], None] | None = None
    # With a row per cell: in which of the given rows the birth, and the division, was not seen.
    unseen: Callable[[Condition, Rows], tuple[Mask, Mask] | None] | None = None
