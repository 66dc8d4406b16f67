"""Mothers and daughters of a measured table, from its columns of IDs."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..config.messages import shown
from ..stats.estimates import Rows
from ..stats.family import lineages_of
from .numbers import is_missing

_NOBODY = ("0", "-1")  # unless a cell has that ID
_WHOLE = re.compile(r"(-?\d+)[.,]00?")


class Links(NamedTuple):
    """Mothers that are named but have no row come after the rows: they still make sisters."""

    parent: Rows
    lineage: Rows
    warnings: list[str]


def link_rows(ids: Mapping[str, Sequence[str]], rows: int) -> Links:
    """`ids` holds the columns of those ID roles that the table has."""
    if "parent_id" not in ids and "daughter_id" not in ids:
        return _unlinked(rows)
    if "cell_id" not in ids:
        return _unlinked(rows, "there is no cell_id; name it with --column cell_id=HEADER")
    own, mothers, daughters = (
        [_tidy(text) for text in ids.get(role, [""] * rows)]
        for role in ("cell_id", "parent_id", "daughter_id")
    )
    row_of = {name: row for row, name in enumerate(own) if name}
    if repeated := [name for name, count in Counter(own).items() if name and count > 1]:
        return _unlinked(
            rows,
            f"{len(repeated):,} cell IDs occur more than once, such as {shown(repeated[0])}; "
            "make them unique within a condition",
        )
    absent: dict[str, int] = {}
    parent = [-1] * rows
    for row, name in enumerate(mothers):
        if name in row_of:
            parent[row] = row_of[name] if name != own[row] else -1
        elif name and name not in _NOBODY:
            parent[row] = absent.setdefault(name, rows + len(absent))
    for row, name in enumerate(daughters):
        if name in row_of and name != own[row]:
            if parent[row_of[name]] not in (-1, row):
                return _unlinked(rows, f"cell {shown(name)} has two mothers; correct the IDs")
            parent[row_of[name]] = row
    return _forest(np.array(parent + [-1] * len(absent), np.int64), [*own, *absent], rows)


def _tidy(text: str) -> str:
    """A column with gaps is often saved as 12.0 where the IDs read 12."""
    whole = _WHOLE.fullmatch(text)
    return whole[1] if whole else "" if is_missing(text) else text


def _forest(parent: Rows, names: list[str], rows: int) -> Links:
    children = np.flatnonzero(parent >= 0)
    if not (parent[children] < rows).any() and len(set(parent[children])) == len(children):
        return _unlinked(rows, "no mother's or daughter's ID matches a cell ID; check the columns")
    daughters = np.bincount(parent[children])
    if daughters.max() > 2:
        mother = shown(names[daughters.argmax()])
        return _unlinked(
            rows, f"cell {mother} has {daughters.max()} daughters; give each cell cycle its own ID"
        )
    lineage = lineages_of(parent)
    if lineage.max() + 1 != (parent < 0).sum():
        return _unlinked(rows, "some cell is its own ancestor; correct the IDs")
    return Links(parent, lineage, [])


def _unlinked(rows: int, cause: str = "") -> Links:
    warnings = [f"Relatives are not paired, because {cause}."] if cause else []
    return Links(np.full(rows, -1), np.arange(rows), warnings)
