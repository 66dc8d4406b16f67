"""Mothers and daughters of a measured table, from the IDs or the generations that it names."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...stats.estimates import Indices, Mask
from ...stats.pedigree import lineages_of
from ...text.messages import quote
from ..parsing.numbers import Column, as_text, factorize_text, is_text
from .ids import encode_ids

_LIST = re.compile(r"[\[({].*[\])}]")
_ITEM = re.compile(r"(?:np\.\w+\()?('[^']*'|\"[^\"]*\"|[^\s,;()\[\]{}]+)")
_FOUNDERS = ("root", "founder", "unknown", "Root", "Founder", "Unknown")

References = tuple[Indices, Column]  # cells, and the ID of the relative that each names


class Pairs(NamedTuple):
    """Mothers that are named but have no row are −2, −3, …, so that their daughters are sisters."""

    child: Indices
    mother: Indices
    notes: tuple[str, ...] = ()


class LinkError(Exception):
    """The links cannot be trusted. The message says why, and what to do."""


def named_pairs(
    where: str,
    group: Indices,
    ids: Column,
    mothers: References | None,
    daughters: Sequence[References],
) -> Pairs:
    """The pairs that the cells' references give, each once. IDs are unique within a `group`."""
    references = [mothers or (group[:0], ids[:0]), *map(_split_lists, daughters)]
    (cell_codes, *codes), names = encode_ids(where, [ids, *(column for _, column in references)])
    zero = next(iter(np.flatnonzero(names == ("0" if is_text(names) else 0)).tolist()), -2)
    known = np.flatnonzero(cell_codes >= 0)
    index, rows = pd.Index(group[known] * len(names) + cell_codes[known]), np.append(known, -1)

    def look_up(cells: Indices, named: Indices) -> tuple[Indices, Indices, Indices, Indices]:
        """The references to other cells, each with its key and the row that it names, or −1."""
        valid = (named >= 0) & (named != cell_codes[cells])
        keys = group[cells[valid]] * len(names) + named[valid]
        return cells[valid], named[valid], keys, rows[index.get_indexer(keys)]

    cells, named, notes = references[0][0], codes[0], []
    if _zero_means_none(cell_codes, named, named == cell_codes[cells], zero):
        named = np.where(named == zero, -1, named)
        if zero in cell_codes:
            notes.append("A mother 0 is taken as none, though a cell has that ID.")
    cells, named, keys, mother = look_up(cells, named)
    is_placeholder = _placeholder_ids(names, cell_codes, cells, named, keys)
    if examples := [quote(as_text(name)) for name in names[is_placeholder][:3]]:
        notes.append(f"A mother {' or '.join(examples)} is taken as none.")
    cells, keys, mother = (part[~is_placeholder[named]] for part in (cells, keys, mother))
    mother[mother < 0] = -2 - pd.factorize(keys[mother < 0])[0]
    pairs = [np.array([cells, mother])]

    for (cells, _), named in zip(references[1:], codes[1:], strict=True):
        if (named >= 0).all():  # some cell must lack a daughter, so here 0 stands for none
            named = np.where(named == zero, -1, named)
        cells, _, _, daughter = look_up(cells, named)
        pairs.append(np.array([daughter, cells])[:, daughter >= 0])
    child, mother = pd.DataFrame(np.hstack(pairs).T).drop_duplicates().to_numpy().T
    return Pairs(child.copy(), mother.copy(), tuple(notes))


def _zero_means_none(
    cell_codes: Indices, mothers: Indices, is_own_mother: Indices, zero: int
) -> bool:
    """Whether a mother 0 means none: no cell has the ID 0, or it alone is its own mother."""
    only_zero = set(mothers[is_own_mother]) == {zero}
    return zero not in cell_codes or (only_zero and bool((mothers >= 0).all()))


def _placeholder_ids(
    names: Column, cell_codes: Indices, cells: Indices, named: Indices, keys: Indices
) -> Mask:
    """The IDs that stand for no mother: no cell has them, and they are negative, "root" or the
    like, or named by more than two cells.
    """
    absent = np.bincount(cell_codes + 1, minlength=len(names) + 1)[1:] == 0
    references = pd.DataFrame({"cell": cells, "id": named, "key": keys})[absent[named]]
    references = references.drop_duplicates()
    placeholders = absent & (np.isin(names, _FOUNDERS) if is_text(names) else names < 0)
    placeholders[references["id"][references.groupby("key").cumcount() > 1]] = True
    return placeholders & (np.bincount(named, minlength=len(names)) > 0)


def _split_lists(references: References) -> References:
    """The references with an entry for each item of a list such as ['b', 'c'] or [4 5]."""
    cells, column = references
    if not is_text(column):
        return references
    codes, texts = factorize_text(column)
    items = [
        [item.strip("'\"") for item in _ITEM.findall(text)] or [""]
        if _LIST.fullmatch(text) or re.search(r";|, |^\d+[ ,][1-9]\d*$", text)
        else [text]
        for text in texts
    ]
    repeats = np.array([*map(len, items)], np.int64)[codes]
    return cells.repeat(repeats), np.array([item for code in codes for item in items[code]], object)


def successive_pairs(lineage: Indices, generation: Column) -> Pairs:
    """Pair each cell with the one of the previous generation in its lineage."""
    known = np.flatnonzero(np.isfinite(generation))
    order = known[np.lexsort((generation[known], lineage[known]))]
    same, step = np.diff(lineage[order]) == 0, np.diff(generation[order])
    if (twice := same & (step == 0)).any():
        raise LinkError(
            f"a lineage has several cells of generation {generation[order[twice.argmax()]]:g}; "
            "name their mothers with --column parent_id=HEADER, or the field of view with "
            "--column group=HEADER"
        )
    follows = same & (step == 1)
    return Pairs(order[1:][follows], order[:-1][follows])


def parents_of(pairs: Pairs, cells: int, name: Callable[[int], str]) -> Indices:
    """Each cell's mother, provided that the pairs form binary trees."""
    child, mother, _ = pairs
    if (twice := np.bincount(child, minlength=1) > 1).any():
        raise LinkError(f"cell {name(int(twice.argmax()))} has two mothers; correct the IDs")
    daughters = sibling_counts(mother)
    if not (mother >= 0).any() and (daughters == 1).all():
        raise LinkError("no mother's or daughter's ID matches a cell ID; check the columns")
    if daughters.max() > 2:
        raise LinkError(
            f"the mother of cell {name(child[daughters.argmax()])} has {daughters.max()} "
            "daughters; give each cell cycle its own ID"
        )
    parent = np.full(cells, -1)
    parent[child] = mother
    if lineages_of(parent).max() + 1 != (parent < 0).sum():
        raise LinkError("some cell is its own ancestor; correct the IDs")
    return parent


def sibling_counts(mother: Indices) -> Indices:
    """For each entry, how many entries have the same mother."""
    codes = mother - mother.min(initial=0)
    return np.bincount(codes)[codes]
