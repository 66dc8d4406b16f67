"""One experimental condition of one table: its rows, and the meaning of its columns."""

from dataclasses import dataclass, field

import numpy as np

from ..errors import InputError
from ..stats.estimates import Floats, Indices
from ..text.messages import quote
from .headers import Choices, Roles, dimension_of
from .parsing.numbers import Column
from .parsing.sheets import Sheet
from .units import Unit


@dataclass(eq=False)
class Condition:
    name: str
    sheet: Sheet
    roles: Roles
    choices: Choices
    tracker: str  # its name, or "" if the table is of no known tracker
    per_origin: bool  # whether the table's source is known to give initiation sizes per origin
    labels: list[str]  # what sets it apart within its file; empty if it is the whole file
    notes: list[str]  # these and the warnings are for the summary, and grow as the rows are read
    warnings: list[str] = field(default_factory=list)
    aliases: list[str] = field(default_factory=list)  # the names of sheets that repeat it
    declared: dict[int, Unit] = field(default_factory=dict)  # by column; they replace the sheet's
    offsets: dict[str, float] = field(default_factory=dict)  # by role; added to the numbers

    @property
    def has_frames(self) -> bool:
        """Whether a row is a frame. A tracker's own file may have frames without sizes."""
        return "size" in self.roles or "time" in self.sheet.roles

    def column(self, role: str) -> Column:
        return self.sheet.columns[self.roles[role][0]]

    def header(self, role: str) -> str:
        return self.sheet.headers[self.roles[role][0]]

    def unit(self, role: str) -> str:
        index = self.roles[role][0]
        return self.declared[index].name if index in self.declared else self.sheet.units[index]

    def factor(self, role: str) -> float:
        """What the column's numbers are multiplied by, to be in `unit`."""
        return self.declared.get(self.roles[role][0], Unit(1, "")).factor

    def dimension(self, role: str) -> str:
        return dimension_of(self.header(role), self.unit(role))

    def role_at(self, index: int) -> str | None:
        return next((role for role, columns in self.roles.items() if index in columns), None)

    def error(self, fault: str) -> InputError:
        """The error for a fault whose remedy is a `--column` flag."""
        return InputError(f"{self.sheet.where}: {fault} (columns= in Python).")

    def numbers(self, index: int, rows: Indices | None = None) -> Floats:
        return self.sheet.numbers(index, rows, self.warnings)

    def read(self, role: str) -> Floats:
        """A size, duration or count in its `unit`. Only an added size may be zero or less."""
        values = self.numbers(self.roles[role][0])
        values += self.offsets.get(role, 0)
        values *= self.factor(role)
        header, place = quote(self.header(role)), self.sheet.place
        if missing := int(np.isnan(values).sum()):
            self.notes.append(
                f"{header} is missing in {missing:,} of the rows; "
                "they count where it is not needed."
            )
        if role == "added_size":
            return values
        if (impossible := values <= 0).any():
            self.warnings.append(
                f"Left out of column {header}: {impossible.sum():,} values of zero or less, which "
                f"no cell can have (first in {place(np.flatnonzero(impossible))})."
            )
            values[impossible] = np.nan
        if (huge := values > 20 * sampled_median(values)).any():
            self.warnings.append(
                f"Column {header} has {huge.sum():,} values above 20 times its median (first in "
                f"{place(np.flatnonzero(huge))}). They were kept; delete them if they stand for "
                "missing values."
            )
        return values


def subsample(values: Floats) -> Floats:
    """At most 100,000 evenly spaced values."""
    return values[:: 1 + len(values) // 100_000]


def sampled_median(values: Floats) -> float:
    """The median of a subsample, or NaN if it has no finite value."""
    known = subsample(values)[np.isfinite(subsample(values))]
    return float(np.median(known)) if len(known) else np.nan
