"""The cell cycles of one condition of one file, whatever the shape of its table."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, partial

import numpy as np

from ..stats.estimates import Floats, Mask, Rows
from ..stats.sample import Quantity, Tracks
from .conditions import Condition
from .headers import ROLES
from .ids import coded
from .numbers import Column, is_text
from .units import AMOUNT_UNITS, Unit
from .values import Account, as_given, numbers, unique_headers


@dataclass(eq=False)
class Cells:
    condition: Condition
    kind: str  # what the table was taken to be
    groups: list[int]  # the columns within which IDs are unique
    parent: Rows  # −1 for none, and −2, −3, … for mothers without a row
    used: Mask
    values: dict[str, Floats]
    units: dict[str, str]
    account: Account
    rows_left_out: int
    first: Rows  # each cell's row of the sheet
    last: Rows | None = None  # where it has several
    marks: dict[str, Mask] = field(default_factory=dict)  # counted in the summary, under these keys
    tracks: Tracks | None = None

    def columns(self) -> dict[str, str]:
        """The header that played each role. One that is blank goes by its number."""
        roles, headers = self.condition.roles | {"group": self.groups}, self.condition.sheet.headers
        return {
            role: '" + "'.join(headers[index] or str(index + 1) for index in roles[role])
            for role in ROLES
            if roles.get(role)
        }

    def quantities(self) -> dict[str, Quantity]:
        """The table's other columns, which are read as numbers only when they are asked for."""
        sheet = self.condition.sheet
        return {
            name: Quantity(
                cache(partial(self._seen, read, index, rows, mark)), self._unit(index).name
            )
            for read in [self._numbers]
            for index, header in unique_headers(sheet)
            for name, rows, mark in self._ends(header)
        }

    def labels(self) -> dict[str, Column]:
        """The IDs, under the names of their roles, and every column that has no role."""
        sheet, roles = self.condition.sheet, self.condition.roles
        found = {}
        for role in ("cell_id", "parent_id", "daughter_id", "lineage_id", "generation"):
            if len(roles.get(role, ())) == 1:
                (codes,), names = coded(sheet.where, [self.condition.column(role)[self.first]])
                ids = np.append(names, np.array([None if is_text(names) else np.nan]))[codes]
                found[role] = ids if is_text(ids) or (ids % 1 != 0).any() else ids.astype(np.int64)
        taken = {roles[role][0] for role in [*found, *self.values, "size"] if role in roles}
        labels = {*self.groups, *roles.get("condition", ()), *roles.get("daughter_id", ())}
        for index, header in unique_headers(sheet):
            if index in taken:
                continue
            read = partial(as_given, sheet) if self._unit(index).factor == 1 else self._numbers
            column = read(index, rows=self.first)
            if self.last is None or index in labels or is_text(column):
                found.setdefault(header, column)
                continue
            for name, rows, mark in self._ends(header):
                found.setdefault(name, self._seen(read, index, rows, mark))
        return found

    def _unit(self, index: int) -> Unit:
        """Of a column under its own header, where one that has a role stays as the table has it."""
        condition = self.condition
        if any(index in columns for columns in condition.roles.values()):
            return Unit(1, "")
        # Only these units of a header are certain here: "µM" reads as µm, and "min" may be minimum.
        stated = condition.sheet.units[index]
        return condition.declared.get(index, Unit(1, stated if stated in AMOUNT_UNITS else ""))

    def _numbers(self, index: int, rows: Rows) -> Floats:
        return numbers(self.condition.sheet, index, None, rows) * self._unit(index).factor

    def _ends(self, header: str) -> list[tuple[str, Rows, str]]:
        """A column's quantities: their names, their rows, and the mark of cells that lack them."""
        ends = [(header, self.first, "")] * (self.tracks is None)
        if self.last is not None:
            ends.append((f"birth_{header}", self.first, "births_not_seen"))
            ends.append((f"end_{header}", self.last, "divisions_not_seen"))
        return ends

    def _seen(self, read: Callable[..., Column], index: int, rows: Rows, mark: str) -> Column:
        values = read(index, rows=rows)
        if mark not in self.marks:
            return values
        return np.where(self.marks[mark], np.array(None if is_text(values) else np.nan), values)
