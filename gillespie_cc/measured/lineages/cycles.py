"""A table that states its cell cycles, usually in a row for each."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...stats.estimates import Floats, Indices, Mask
from ...text.messages import quote
from ..condition import Condition
from ..headers import CYCLE_ROLES, column_flag, role_of
from ..parsing.numbers import as_text
from ..trackers import tracker_named
from .cells import Cells, add_tracking_errors
from .ids import group_codes, groups_that_separate, id_codes, pair_codes, suggested_group_flag
from .links import LinkError, named_pairs, parents_of, successive_pairs
from .origins import divide_by_origins
from .sizes import reconcile_sizes


def cells_of_rows(condition: Condition, exclude: Sequence[str]) -> Cells:
    tracker = tracker_named(condition.tracker)
    if tracker.correct:
        tracker.correct(condition)
    values = {role: condition.read(role) for role in CYCLE_ROLES if role in condition.roles}
    divide_by_origins(condition, values)
    units = {role: condition.unit(role) for role in values}

    # Rows that share an ID are either copies of one cell, or cells of different groups.
    cell = first = np.arange(len(condition.sheet.lines))
    last, groups = None, condition.roles.get("group", [])
    keys = _cell_keys(condition, groups)
    if _repeats(keys).any():
        if (copies := _copies(keys, values)).any():
            groups = groups + groups_that_separate(condition, np.where(copies, -1, keys))
            keys = _cell_keys(condition, groups)
        cell = pd.factorize(np.where(keys < 0, -1 - first, keys))[0]
        if merged := _merge_copies(condition, cell, values):
            values, (first, last) = merged, _first_and_last_rows(condition, cell)
        else:
            cell, groups = first, groups + groups_that_separate(condition, keys)
    if last is None and not condition.sheet.tracker:
        _warn_if_frames(condition, _cell_keys(condition, groups), values)

    masks = {}
    if tracker.unseen and (unseen := tracker.unseen(condition, first)):
        no_birth, no_division = unseen
        cut_off = no_birth | no_division
        for role in values.keys() - {"initiation_size", "previous_initiation_size"}:
            lacking = {"birth_size": no_birth, "division_size": no_division}.get(role, cut_off)
            values[role][lacking] = np.nan
        masks = {"whole_cycles": ~cut_off, "cut_off_cells": cut_off}
        masks |= {"births_not_seen": no_birth, "divisions_not_seen": no_division}
    used = _has_any_value(values)
    if masks and condition.sheet.tracker:
        used |= masks["cut_off_cells"]  # as with a row per frame, so that both count alike
        errors = condition.sheet.tracking_errors(first)
        add_tracking_errors(condition, masks, errors, first, exclude)
    if left_out := int((~used)[cell].sum()):
        condition.notes.append(
            f"Left out for having no usable size or time: {left_out:,} of the rows."
        )
    reconcile_sizes(condition, values, units)
    try:
        parent = _parents(condition, groups, first)
    except LinkError as cause:
        condition.warnings.append(f"Relatives are not paired, because {cause}.")
        parent = np.full(len(first), -1)
    kind = "a row per cell cycle" if last is None else "several rows per cell cycle, counted once"
    return Cells(condition, kind, groups, parent, used, values, units, left_out, first, last, masks)


def _has_any_value(values: dict[str, Floats]) -> Mask:
    return np.asarray(np.logical_or.reduce([np.isfinite(column) for column in values.values()]))


def _cell_keys(condition: Condition, groups: list[int]) -> Indices:
    """A number for each cell's group and ID; −1 where it has no ID."""
    roles = condition.roles
    if "cell_id" not in roles:
        return np.full(len(condition.sheet.lines), -1)
    ids = id_codes(condition.sheet.where, condition.column("cell_id"))
    within = [*groups, *roles.get("lineage_id", ()), *roles.get("generation", ())]
    return np.where(ids < 0, -1, pair_codes(group_codes(condition, within), ids))


def _repeats(keys: Indices) -> Mask:
    return pd.Index(keys).duplicated() & (keys >= 0)


def _copies(keys: Indices, values: dict[str, Floats]) -> Mask:
    """The rows that repeat the key and all values of an earlier one."""
    return np.asarray(pd.DataFrame(values).assign(key=keys).duplicated())


def _merge_copies(
    condition: Condition, cell: Indices, values: dict[str, Floats]
) -> dict[str, Floats]:
    """Each cell's values, if its rows agree on them. Empty if one ID serves different cells."""
    by_cell = pd.DataFrame(values).groupby(cell)
    least = by_cell.min()
    varies = (least < by_cell.max()).any(axis=1).to_numpy()
    if not varies.any():
        return {role: least[role].to_numpy(copy=True) for role in values}
    if 2 * varies.sum() < (np.bincount(cell) > 1).sum():
        row = int(varies[cell].argmax())
        raise condition.error(
            "most cells repeat their values over several rows, but cell "
            f"{quote(as_text(condition.column('cell_id')[row]))} (line "
            f"{condition.sheet.lines[row]}) has differing ones; correct them, or name the column "
            f"within which IDs are unique with {column_flag('group')}"
        )
    return {}


def _first_and_last_rows(condition: Condition, cell: Indices) -> tuple[Indices, Indices]:
    sheet = condition.sheet
    spelled = [index for index, header in enumerate(sheet.headers) if role_of(header) == "time"]
    time = np.zeros(len(cell))
    for index in (condition.roles.get("time") or spelled)[:1]:
        time = condition.numbers(index)
    order, counts = np.lexsort((time, cell)), np.bincount(cell)
    return order[np.cumsum(counts) - counts], order[np.cumsum(counts) - 1]


def _parents(condition: Condition, groups: list[int], first: Indices) -> Indices:
    sheet, roles, cells = condition.sheet, condition.roles, np.arange(len(first))
    if not roles.keys() & {"parent_id", "daughter_id"}:
        if "generation" not in roles:
            return np.full(len(first), -1)
        generation = condition.numbers(roles["generation"][0], first)
        within = [*groups, *roles.get("lineage_id", ())]
        keys = pair_codes(
            group_codes(condition, within), group_codes(condition, roles["generation"])
        )
        if len(first) == len(keys) and _repeats(keys).any():
            groups += groups_that_separate(condition, keys)
        lineage = group_codes(condition, [*groups, *roles.get("lineage_id", ())])[first]
        pairs = successive_pairs(lineage, generation)
        if not len(pairs.child):
            raise LinkError("no lineage has two successive generations; check the columns")
        return parents_of(pairs, len(first), str)
    if "cell_id" not in roles:
        raise LinkError(f"there is no cell_id; name it with {column_flag('cell_id')}")
    ids, keys = condition.column("cell_id")[first], _cell_keys(condition, groups)
    if (repeats := _repeats(keys[first])).any():
        raise LinkError(
            f"{len(set(keys[first][repeats])):,} cell IDs occur more than once, such as "
            f"{quote(as_text(ids[repeats.argmax()]))}; name the column within which they are "
            f"unique with {suggested_group_flag(condition, keys)}"
        )
    mothers = (cells, condition.column("parent_id")[first]) if "parent_id" in roles else None
    daughters = [(cells, sheet.columns[index][first]) for index in roles.get("daughter_id", ())]
    group = group_codes(condition, [*groups, *roles.get("lineage_id", ())])[first]
    pairs = named_pairs(sheet.where, group, ids, mothers, daughters)
    condition.notes += pairs.notes
    return parents_of(pairs, len(first), lambda cell: quote(as_text(ids[cell])))


def _warn_if_frames(condition: Condition, keys: Indices, values: dict[str, Floats]) -> None:
    """In a table with a time, rows that repeat an ID or their values are probably frames."""
    if not any(role_of(header) == "time" for header in condition.sheet.headers):
        return
    used = _has_any_value(values)
    copies, repeats = int(_copies(keys, values)[used].sum()), int(_repeats(keys).sum())
    if copies and 2 * copies >= used.sum():
        count, what = copies, "values"
        remedy = f"name the cells' IDs with {column_flag('cell_id')}"
        if "cell_id" in condition.roles:
            group = suggested_group_flag(condition, np.where(_copies(keys, values), -1, keys))
            remedy = f"name the column within which IDs are unique with {group}"
    elif 2 * repeats >= len(keys):
        count, what, remedy = repeats, "ID", f"add {column_flag('size')} {column_flag('time')}"
    else:
        return
    condition.warnings.append(
        f"Each row counts as a cell, though {count:,} repeat the {what} of another. If rows are "
        f"frames, {remedy}."
    )
