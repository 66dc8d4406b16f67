"""Which columns of a sheet play which role. What cannot be told is asked."""

import re

import numpy as np

from ..config.messages import shown
from ..errors import InputError
from .headers import (
    NUMBER_ROLES,
    ROLES,
    SHARED_ROLES,
    SIZE_ROLES,
    Choices,
    bare,
    dimension_of,
    find,
    minima,
    role_of,
    says_per_origin,
)
from .numbers import distinct, is_missing
from .sheets import NUMBER, Sheet
from .trackers import Tracker

Roles = dict[str, list[int]]  # one column each, but for the shared roles
_SIZE_PREFERENCE = ("length", "volume", "", "mass", "area")


def flag(role: str, header: str = "HEADER") -> str:
    """As the user would type it."""
    text = f"{role}={header}"
    return f"--column {text if re.fullmatch(r'[A-Za-z0-9_=.-]+', text) else shown(text)}"


def assign_roles(sheet: Sheet, tracker: Tracker, choices: Choices) -> Roles:
    """The table has a row per frame if, and only if, the roles include `size`."""
    reader = _Reader(sheet, tracker, choices)
    roles = reader.roles
    per_cycle = any(role in roles or reader.candidates(role) for role in NUMBER_ROLES)
    reader.fill_links(frames=not per_cycle)
    if reader.has_frames(per_cycle):
        reader.fill_frames()
        reader.fill(*NUMBER_ROLES[:2])  # the tracks themselves give the others
    else:
        reader.fill(*NUMBER_ROLES)
        if "cell_id" not in roles and not roles.keys() & {"parent_id", "daughter_id"}:
            reader.fill("cell_id")
    reader.fill_origins()
    if roles.keys() & {"size", "parent_id", "daughter_id", "generation", "cell_id"}:
        reader.fill("group")
    if "condition" not in choices:
        roles["condition"] = reader.spelled("condition") + reader.spelled("condition", second=True)
    return {role: roles[role] for role in ROLES if roles.get(role)}


def spare_groups(sheet: Sheet, roles: Roles) -> list[int]:
    """Columns that may tell apart cells of one ID, but as often mean something else."""
    taken = {index for columns in roles.values() for index in columns}
    return [
        index
        for index, header in enumerate(sheet.headers)
        if index not in taken
        and (role_of(header, second=True) == "group" or role_of(header) == "lineage_id")
    ]


class _Reader:
    def __init__(self, sheet: Sheet, tracker: Tracker, choices: Choices) -> None:
        self.sheet, self.tracker, self.choices = sheet, tracker, choices
        self.names = [bare(header) for header in sheet.headers]
        self.minima = minima(sheet.headers)
        self.roles: Roles = {
            role: [find(sheet.where, sheet.headers, name) for name in names]
            for role, names in choices.items()
            if names
        }

    def free(self) -> list[int]:
        taken = {index for columns in self.roles.values() for index in columns} | self.minima
        return [index for index in range(len(self.names)) if index not in taken]

    def spelled(self, role: str, second: bool = False) -> list[int]:
        return [i for i in self.free() if role_of(self.sheet.headers[i], second) == role]

    def dimension(self, index: int) -> str:
        return dimension_of(self.sheet.headers[index], self.sheet.units[index])

    def candidates(self, role: str) -> list[int]:
        if role in self.choices or role in self.roles:
            return []
        free = self.free()
        known = [
            i for name in self.tracker.roles.get(role, ()) for i in free if self.names[i] == name
        ]
        found = known or self.spelled(role) or self.spelled(role, second=True) * (role != "group")
        # Alone, these two are a standard deviation and any difference.
        vague = {"division_size": "sd", "added_size": "delta"}.get(role)
        if not found and vague and "sb" in self.names:
            upper = self.sheet.headers[self.names.index("sb")].isupper()
            found = [i for i in free if self.names[i] == vague]
            found = [i for i in found if upper or not self.sheet.headers[i].isupper()]
        if role in SIZE_ROLES:
            named = {
                self.dimension(self.roles[one][0]) for one in SIZE_ROLES if self.choices.get(one)
            }
            found = [index for index in found if self.dimension(index) in named - {""}] or found
        return found[:1] if known and role not in SHARED_ROLES else found

    def fill(self, *roles: str) -> None:
        for role in roles:
            self.take(role, self.candidates(role))

    def take(self, role: str, found: list[int]) -> None:
        if len(found) > 1 and role not in SHARED_ROLES:
            headers = [self.sheet.headers[index] for index in found]
            name = headers[0] if self.sheet.headers.count(headers[0]) == 1 else str(found[0] + 1)
            raise InputError(
                f"{self.sheet.where}: {' and '.join(map(shown, headers))} could each be the "
                f"{role}; choose one, as with {flag(role, name)} (columns= in Python)."
            )
        if found:
            self.roles[role] = found

    def fill_links(self, frames: bool) -> None:
        roles = self.roles
        ids = self.candidates("cell_id")
        if frames and ids and "cell_id" not in self.tracker.roles:
            # Beside a track's ID, a cell's may be its label in one frame.
            ids = list(dict.fromkeys(ids + self.spelled("cell_id", second=True)))
        self.take("cell_id", ids if frames or self.spelled("cell_id") else [])
        self.fill("parent_id")
        if "parent_id" not in roles or self.spelled("daughter_id"):
            self.fill("daughter_id")
        if roles.keys() & {"parent_id", "daughter_id"}:
            self.fill("cell_id")
            if "cell_id" not in roles and "cell_id" not in self.choices:
                self.take("cell_id", self.unnamed_ids())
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
            fault = f"{shown(sizes[0])} is per origin already" if sizes else "no initiation size"
            raise InputError(
                f"{self.sheet.where}: the origins have no size to divide ({fault}); leave them "
                f"out, or name the size of the whole cell with {flag('initiation_size')} "
                "(columns= in Python)."
            )

    def unnamed_ids(self) -> list[int]:
        """A label, or an index as pandas and R write it, unless another column may be the ID."""
        free = self.free()
        if labels := [index for index in free if self.names[index] == "label"]:
            return labels
        if any(re.search(r"id$|^id|track|label|name$", self.names[i]) for i in free):
            return []
        return [index for index in free if self.names[index] in ("", "unnamed0")][:1]

    def has_frames(self, per_cycle: bool) -> bool:
        if self.choices.get("size"):
            return True
        if not self.candidates("size"):
            return False
        if not per_cycle:
            return True
        # Beside sizes at birth, a size and a time are frames only if a cell has many rows.
        ids = self.roles.get("cell_id") or self.candidates("cell_id")
        if not ids or not ("time" in self.roles or self.candidates("time")):
            return False
        rows = self.sheet.take(np.arange(min(len(self.sheet.lines), 100_000)))
        stated = [self.roles.get(role) or self.candidates(role) for role in NUMBER_ROLES]
        columns = [ids[0], *(found[0] for found in stated if found)]
        cells = np.unique([distinct(rows.columns[index])[0] for index in columns], axis=1)
        # Frames never show an initiation, so one that is stated is no sign of a row per cell.
        return bool((2 if any(stated[2:]) else 1.1) * cells.shape[1] <= len(rows.lines))

    def fill_frames(self) -> None:
        roles, sheet = self.roles, self.sheet
        sizes = self.candidates("size")
        best = min((_SIZE_PREFERENCE.index(self.dimension(index)) for index in sizes), default=0)
        sizes = [index for index in sizes if self.dimension(index) == _SIZE_PREFERENCE[best]]
        self.take("size", [i for i in sizes if sheet.units[i].startswith("µm")] or sizes)
        # A clock is better than a count of frames, unless it never ran.
        times = self.candidates("time")
        times = [index for index in times if self.runs(index)] or times
        times.sort(key=lambda i: (sheet.units[i] == "frames", not sheet.units[i]))
        self.take("time", times[:1])
        self.fill("cell_id")
        if not roles.keys() & {"parent_id", "daughter_id", "generation"}:
            self.fill("divided")
        size = shown(sheet.headers[roles["size"][0]])
        if "time" not in roles:
            raise InputError(
                f"{sheet.where}: has the size {size} and no time. If a row is a frame, add "
                f"{flag('time')}; if it is a cell, say which size this is, as with "
                f"{flag('birth_size', sheet.headers[roles['size'][0]])} (columns= in Python)."
            )
        if not roles.keys() & {"cell_id", "divided", "generation"}:
            raise InputError(
                f"{sheet.where}: has the size {size} in each frame, but nothing that tells the "
                f"cells apart; add {flag('cell_id')} for a track's ID, or {flag('divided')} for a "
                "mark in the first frame after each division (columns= in Python)."
            )

    def runs(self, index: int) -> bool:
        column = self.sheet.columns[index]
        texts = [
            text for text in distinct(column[:: 1 + len(column) // 997])[1] if not is_missing(text)
        ]
        return sum(bool(NUMBER.fullmatch(text)) for text in texts) > max(1, len(texts) / 2)
