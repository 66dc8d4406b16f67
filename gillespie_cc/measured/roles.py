"""Which columns of a sheet play which role. Where that is unclear, the user must choose."""

import re
from functools import partial

import numpy as np

from ..errors import InputError
from ..text.messages import quote
from .headers import (
    CYCLE_ROLES,
    MULTI_COLUMN_ROLES,
    ROLES,
    SIZE_ROLES,
    Choices,
    Roles,
    column_flag,
    dimension_of,
    find_column,
    minimum_columns,
    role_of,
    says_per_origin,
)
from .parsing.numbers import NUMBER, factorize_text, is_missing
from .parsing.sheets import Sheet
from .trackers.tracker import Tracker

_SIZE_PREFERENCE = ("length", "volume", "", "mass", "area")


def assign_roles(sheet: Sheet, tracker: Tracker, choices: Choices) -> Roles:
    """The table has a row per frame if the roles include `size`."""
    assigner = _RoleAssigner(sheet, tracker, choices)
    roles = assigner.roles
    per_cycle = any(role in roles or assigner.candidates(role) for role in CYCLE_ROLES)
    assigner.fill_links(frames=not per_cycle)
    if assigner.has_frames(per_cycle):
        assigner.fill_frames()
        assigner.fill(*CYCLE_ROLES[:2])  # the initiation sizes; the frames give the others
    else:
        assigner.fill(*CYCLE_ROLES)
        if "cell_id" not in roles and not roles.keys() & {"parent_id", "daughter_id"}:
            assigner.fill("cell_id")
    assigner.fill_origins()
    if roles.keys() & {"size", "parent_id", "daughter_id", "generation", "cell_id"}:
        assigner.fill("group")
    if "condition" not in choices:
        spelled = partial(assigner.spelled, "condition")
        roles["condition"] = spelled() + spelled(ambiguous=True)
    return {role: roles[role] for role in ROLES if roles.get(role)}


class _RoleAssigner:
    """Fills the roles one by one, each from the columns that have no role yet."""

    def __init__(self, sheet: Sheet, tracker: Tracker, choices: Choices) -> None:
        self.sheet, self.tracker, self.choices = sheet, tracker, choices
        self.keys = sheet.header_keys()
        self.minimum_columns = minimum_columns(sheet.headers)
        self.roles: Roles = {
            role: [find_column(sheet.where, sheet.headers, name) for name in names]
            for role, names in choices.items()
            if names
        }

    def unassigned(self) -> list[int]:
        taken = self.minimum_columns.union(*self.roles.values())
        return [index for index in range(len(self.keys)) if index not in taken]

    def spelled(self, role: str, ambiguous: bool = False) -> list[int]:
        """The unassigned columns whose headers are a spelling of the role."""
        return [i for i in self.unassigned() if role_of(self.sheet.headers[i], ambiguous) == role]

    def dimension(self, index: int) -> str:
        return dimension_of(self.sheet.headers[index], self.sheet.units[index])

    def candidates(self, role: str) -> list[int]:
        """The columns that may take an unassigned role. A tracker's own come first."""
        if role in self.choices or role in self.roles:
            return []
        free = self.unassigned()
        of_tracker = [
            i for name in self.tracker.roles.get(role, ()) for i in free if self.keys[i] == name
        ]
        columns = of_tracker or self.spelled(role)
        if not columns and role != "group":
            columns = self.spelled(role, ambiguous=True)
        # "sd" and "delta" are sizes only beside "sb", and "SD" only beside "SB".
        short_name = {"division_size": "sd", "added_size": "delta"}.get(role)
        if not columns and short_name and "sb" in self.keys:
            upper = self.sheet.headers[self.keys.index("sb")].isupper()
            columns = [i for i in free if self.keys[i] == short_name]
            columns = [i for i in columns if upper or not self.sheet.headers[i].isupper()]
        if role in SIZE_ROLES:  # prefer the dimension of a size that the user named
            named = {
                self.dimension(self.roles[size][0]) for size in SIZE_ROLES if self.choices.get(size)
            }
            columns = [i for i in columns if self.dimension(i) in named - {""}] or columns
        return columns[:1] if of_tracker and role not in MULTI_COLUMN_ROLES else columns

    def fill(self, *roles: str) -> None:
        for role in roles:
            self.assign(role, self.candidates(role))

    def assign(self, role: str, columns: list[int]) -> None:
        if len(columns) > 1 and role not in MULTI_COLUMN_ROLES:
            headers = [self.sheet.headers[index] for index in columns]
            name = headers[0] if self.sheet.headers.count(headers[0]) == 1 else str(columns[0] + 1)
            raise InputError(
                f"{self.sheet.where}: {' and '.join(map(quote, headers))} could each be the "
                f"{role}; choose one, as with {column_flag(role, name)} (columns= in Python)."
            )
        if columns:
            self.roles[role] = columns

    def fill_links(self, frames: bool) -> None:
        roles = self.roles
        ids = self.candidates("cell_id")
        if frames and ids and "cell_id" not in self.tracker.roles:
            # A "cell ID" beside a "track ID" may only label the cell in one frame, so both compete.
            ids = list(dict.fromkeys(ids + self.spelled("cell_id", ambiguous=True)))
        self.assign("cell_id", ids if frames or self.spelled("cell_id") else [])
        self.fill("parent_id")
        if "parent_id" not in roles or self.spelled("daughter_id"):
            self.fill("daughter_id")
        if roles.keys() & {"parent_id", "daughter_id"}:
            self.fill("cell_id")
            if "cell_id" not in roles and "cell_id" not in self.choices:
                self.assign("cell_id", self.unnamed_ids())
        elif all(role in roles or self.candidates(role) for role in ("lineage_id", "generation")):
            self.fill("lineage_id", "generation")

    def fill_origins(self) -> None:
        """The origins are needed only beside an initiation size of the whole cell."""
        sizes = [self.sheet.headers[index] for index in self.roles.get("initiation_size", ())]
        if sizes and not says_per_origin(sizes[0]):
            # With a row per frame, a plain "origins" is the count in that frame.
            if "size" not in self.roles or self.spelled("origins"):
                self.fill("origins")
        elif "origins" in self.roles:
            fault = f"{quote(sizes[0])} is per origin already" if sizes else "no initiation size"
            raise InputError(
                f"{self.sheet.where}: the origins have no size to divide ({fault}); leave them "
                f"out, or name the size of the whole cell with {column_flag('initiation_size')} "
                "(columns= in Python)."
            )

    def unnamed_ids(self) -> list[int]:
        """A column "label", or else the index that pandas and R write, if no other is an ID."""
        free = self.unassigned()
        if labels := [index for index in free if self.keys[index] == "label"]:
            return labels
        if any(re.search(r"id$|^id|track|label|name$", self.keys[i]) for i in free):
            return []
        return [index for index in free if self.keys[index] in ("", "unnamed0")][:1]

    def has_frames(self, per_cycle: bool) -> bool:
        if self.choices.get("size"):
            return True
        if not self.candidates("size"):
            return False
        if not per_cycle:
            return True
        # The table has numbers per cycle too, so its rows are frames only if cells have several.
        ids = self.roles.get("cell_id") or self.candidates("cell_id")
        if not ids or not ("time" in self.roles or self.candidates("time")):
            return False
        rows = self.sheet.take(np.arange(min(len(self.sheet.lines), 100_000)))
        stated = [self.roles.get(role) or self.candidates(role) for role in CYCLE_ROLES]
        columns = [ids[0], *(indices[0] for indices in stated if indices)]
        cells = np.unique([factorize_text(rows.columns[index])[0] for index in columns], axis=1)
        # Tables of frames often add initiation sizes, but seldom what the frames themselves show.
        min_rows_per_cell = 2 if any(stated[2:]) else 1.1
        return bool(len(rows.lines) >= min_rows_per_cell * cells.shape[1])

    def fill_frames(self) -> None:
        roles, sheet = self.roles, self.sheet
        sizes = self.candidates("size")
        best = min((_SIZE_PREFERENCE.index(self.dimension(index)) for index in sizes), default=0)
        sizes = [index for index in sizes if self.dimension(index) == _SIZE_PREFERENCE[best]]
        self.assign("size", [i for i in sizes if sheet.units[i].startswith("µm")] or sizes)
        # A time is better than a frame number, unless its column is empty or constant.
        times = self.candidates("time")
        times = [index for index in times if self.has_varying_numbers(index)] or times
        times.sort(key=lambda i: (sheet.units[i] == "frames", not sheet.units[i]))
        self.assign("time", times[:1])
        self.fill("cell_id")
        if not roles.keys() & {"parent_id", "daughter_id", "generation"}:
            self.fill("divided")
        size = sheet.headers[roles["size"][0]]
        if "time" not in roles:
            raise InputError(
                f"{sheet.where}: has the size {quote(size)} and no time. If a row is a frame, add "
                f"{column_flag('time')}; if it is a cell, say which size this is, as with "
                f"{column_flag('birth_size', size)} (columns= in Python)."
            )
        if not roles.keys() & {"cell_id", "divided", "generation"}:
            raise InputError(
                f"{sheet.where}: has the size {quote(size)} in each frame, but nothing that tells "
                f"the cells apart; add {column_flag('cell_id')} for a track's ID, or "
                f"{column_flag('divided')} for a mark in the first frame after each division "
                "(columns= in Python)."
            )

    def has_varying_numbers(self, index: int) -> bool:
        column = self.sheet.columns[index]
        _, texts = factorize_text(column[:: 1 + len(column) // 997])
        texts = [text for text in texts if not is_missing(text)]
        return sum(bool(NUMBER.fullmatch(text)) for text in texts) > max(1, len(texts) / 2)
