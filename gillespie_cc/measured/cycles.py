"""A table that states its cell cycles, usually in a row for each."""

import numpy as np
import pandas as pd

from ..config.messages import shown
from ..errors import InputError
from ..stats.estimates import Floats, Mask, Rows
from . import supersegger
from .cells import Cells
from .conditions import Condition
from .headers import NUMBER_ROLES, role_of
from .ids import combined, group_codes, group_flag, groups_that_separate, id_codes
from .links import Unlinked, named_pairs, parents, successive_pairs
from .numbers import text_of
from .origins import divide_by_origins
from .roles import flag
from .sizes import settle_sizes
from .values import Account, measured, numbers, range_by_cell


def cells_of_rows(condition: Condition) -> Cells:
    sheet, roles = condition.sheet, condition.roles
    account = Account(list(sheet.notes), list(condition.warnings))
    if condition.tracker == "SuperSegger":
        supersegger.add_one_frame(condition, account)
    values = {role: measured(condition, role, account) for role in NUMBER_ROLES if role in roles}
    divide_by_origins(condition, values, account)
    units = {role: condition.unit(role) for role in values}
    rows = len(sheet.lines)
    first, last, cell = np.arange(rows), None, np.arange(rows)
    groups = roles.get("group", [])
    keys = _keys(condition, groups)
    if _repeats(keys).any():
        if (copies := _copies(keys, values)).any():
            groups = groups + groups_that_separate(condition, np.where(copies, -1, keys))
            keys = _keys(condition, groups)
        cell = pd.factorize(np.where(keys < 0, -1 - first, keys))[0]
        if merged := _merged(condition, cell, values):
            values, (first, last) = merged, _first_and_last(condition, cell, account)
        else:
            cell, groups = first, groups + groups_that_separate(condition, keys)
    if last is None:
        _check_frames(condition, _keys(condition, groups), values, account)
    marks = {}
    if condition.tracker == "SuperSegger":
        marks = supersegger.cut_off_cells(condition, first, values, account)
    used = np.logical_or.reduce([np.isfinite(column) for column in values.values()])
    if left_out := int((~used)[cell].sum()):
        account.notes.append(
            f"Left out for having no usable size or time: {left_out:,} of the rows."
        )
    settle_sizes(condition, values, units, account)
    try:
        parent = _parents(condition, groups, first, account)
    except Unlinked as cause:
        account.warnings.append(f"Relatives are not paired, because {cause}.")
        parent = np.full(len(first), -1)
    kind = "a row per cell cycle" if last is None else "several rows per cell cycle, counted once"
    return Cells(
        condition, kind, groups, parent, used, values, units, account, left_out, first, last, marks
    )


def _keys(condition: Condition, groups: list[int]) -> Rows:
    """A number for each cell's group and ID; −1 where it has no ID."""
    roles = condition.roles
    if "cell_id" not in roles:
        return np.full(len(condition.sheet.lines), -1)
    ids = id_codes(condition.sheet.where, condition.column("cell_id"))
    within = [*groups, *roles.get("lineage_id", ()), *roles.get("generation", ())]
    return np.where(ids < 0, -1, combined(group_codes(condition, within), ids))


def _repeats(keys: Rows) -> Mask:
    return pd.Index(keys).duplicated() & (keys >= 0)


def _copies(keys: Rows, values: dict[str, Floats]) -> Mask:
    """The rows that repeat the key and all values of an earlier one."""
    return np.asarray(pd.DataFrame(values).assign(key=keys).duplicated())


def _merged(condition: Condition, cell: Rows, values: dict[str, Floats]) -> dict[str, Floats]:
    """Each cell's values, if its rows repeat them. Nothing, if one ID serves different cells."""
    ranges = {role: range_by_cell(column, cell) for role, column in values.items()}
    varies = np.logical_or.reduce([least < greatest for least, greatest in ranges.values()])
    if not varies.any():
        return {role: least for role, (least, _) in ranges.items()}
    if 2 * varies.sum() < (np.bincount(cell) > 1).sum():
        row = int(varies[cell].argmax())
        raise InputError(
            f"{condition.sheet.where}: most cells repeat their values over several rows, but cell "
            f"{shown(text_of(condition.column('cell_id')[row]))} (line "
            f"{condition.sheet.lines[row]}) has differing ones; correct them, or name the column "
            f"within which IDs are unique with {flag('group')} (columns= in Python)."
        )
    return {}


def _first_and_last(condition: Condition, cell: Rows, account: Account) -> tuple[Rows, Rows]:
    sheet = condition.sheet
    spelled = [index for index, header in enumerate(sheet.headers) if role_of(header) == "time"]
    time = np.zeros(len(cell))
    for index in (condition.roles.get("time") or spelled)[:1]:
        time = numbers(sheet, index, account)
    order, counts = np.lexsort((time, cell)), np.bincount(cell)
    return order[np.cumsum(counts) - counts], order[np.cumsum(counts) - 1]


def _parents(condition: Condition, groups: list[int], first: Rows, account: Account) -> Rows:
    sheet, roles, cells = condition.sheet, condition.roles, np.arange(len(first))
    if not roles.keys() & {"parent_id", "daughter_id"}:
        if "generation" not in roles:
            return np.full(len(first), -1)
        generation = numbers(sheet, roles["generation"][0], account, first)
        within = [*groups, *roles.get("lineage_id", ())]
        keys = combined(group_codes(condition, within), group_codes(condition, roles["generation"]))
        if len(first) == len(keys) and _repeats(keys).any():
            groups += groups_that_separate(condition, keys)
        lineage = group_codes(condition, [*groups, *roles.get("lineage_id", ())])[first]
        pairs = successive_pairs(lineage, generation)
        if not len(pairs.child):
            raise Unlinked("no lineage has two successive generations; check the columns")
        return parents(pairs, len(first), str)
    if "cell_id" not in roles:
        raise Unlinked(f"there is no cell_id; name it with {flag('cell_id')}")
    ids, keys = condition.column("cell_id")[first], _keys(condition, groups)
    if (repeats := _repeats(keys[first])).any():
        raise Unlinked(
            f"{len(set(keys[first][repeats])):,} cell IDs occur more than once, such as "
            f"{shown(text_of(ids[repeats.argmax()]))}; name the column within which they are "
            f"unique with {group_flag(condition, keys)}"
        )
    mothers = (cells, condition.column("parent_id")[first]) if "parent_id" in roles else None
    daughters = [(cells, sheet.columns[index][first]) for index in roles.get("daughter_id", ())]
    group = group_codes(condition, [*groups, *roles.get("lineage_id", ())])[first]
    pairs = named_pairs(sheet.where, group, ids, mothers, daughters)
    account.notes += pairs.notes
    return parents(pairs, len(first), lambda cell: shown(text_of(ids[cell])))


def _check_frames(
    condition: Condition, keys: Rows, values: dict[str, Floats], account: Account
) -> None:
    """Beside a time, rows that repeat an ID or their values are likelier frames than cells."""
    if not any(role_of(header) == "time" for header in condition.sheet.headers):
        return
    used = np.logical_or.reduce([np.isfinite(column) for column in values.values()])
    copies, repeats = int(_copies(keys, values)[used].sum()), int(_repeats(keys).sum())
    if copies and 2 * copies >= used.sum():
        count, what = copies, "values"
        remedy = f"name the cells' IDs with {flag('cell_id')}"
        if "cell_id" in condition.roles:
            group = group_flag(condition, np.where(_copies(keys, values), -1, keys))
            remedy = f"name the column within which IDs are unique with {group}"
    elif 2 * repeats >= len(keys):
        count, what, remedy = repeats, "ID", f"add {flag('size')} {flag('time')}"
    else:
        return
    account.warnings.append(
        f"Each row counts as a cell, though {count:,} repeat the {what} of another. If rows are "
        f"frames, {remedy}."
    )
