"""The cells of one condition, from one file or pooled from several, as a `Sample`."""

from collections import Counter
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from ..errors import InputError
from ..stats.estimates import Floats, Mask, Rows
from ..stats.family import at, blocks_of, blocks_of_rows, lineages_of
from ..stats.sample import Quantity, Sample, Tracks, comparable
from .cells import Cells
from .exclusions import excluded
from .initiations import initiations_of
from .values import Account


def sample_of(name: str, parts: Sequence[Cells], exclude: Sequence[str]) -> Sample:
    """The cells keep their order. Mothers that are named but have no row come after them."""
    parent = _parents(parts)
    cells = len(parent)

    def joined(columns: Sequence[Any], missing: Any = np.nan) -> Any:
        """A column of each part, or None where it has none."""
        filled = [
            np.full(len(part.parent), missing) if column is None else column
            for part, column in zip(parts, columns, strict=True)
        ]
        return np.concatenate([*filled, np.full(cells - sum(map(len, filled)), missing)])

    def read(quantities: list[Quantity | None]) -> Floats:
        return np.asarray(joined([one and one.read() for one in quantities]))

    notes, warnings = (_told(parts, kind) for kind in ("notes", "warnings"))
    units = _units(parts, warnings)
    values = {role: joined([part.values.get(role) for part in parts]) for role in units}
    kinds = dict.fromkeys(mark for part in parts for mark in part.marks)
    marks = {mark: joined([part.marks.get(mark) for part in parts], False) for mark in kinds}
    used: Mask = joined([part.used for part in parts], False)
    unwanted = excluded(name, exclude, used, values, marks, notes)
    used &= ~unwanted
    size = np.where(used, values.get("initiation_size", np.nan), np.nan)
    previous_size = at(size, parent)
    if "previous_initiation_size" in values:
        stated = [
            np.full(len(one.parent), "previous_initiation_size" in one.values) for one in parts
        ]
        previous_size = np.where(
            joined(stated, False), values["previous_initiation_size"], previous_size
        )
    initiations, own_size = initiations_of(size, previous_size, parent, Account(notes, warnings))
    if "initiation_size" in values:
        values["initiation_size"] = own_size
    others = [part.quantities() for part in parts]

    def unit(header: str) -> str:
        stated = {own[header].unit for own in others if header in own}
        return stated.pop() if len(stated) == 1 else ""

    quantities = {
        header: Quantity(partial(read, [own.get(header) for own in others]), unit(header))
        for header in dict.fromkeys(header for own in others for header in own)
    } | {role: Quantity(column.copy, units[role]) for role, column in values.items()}
    daughters = np.bincount(parent[parent >= 0]).max(initial=0)
    return Sample(
        condition=name,
        ensemble=("measured", "measured lineage", "measured tree")[daughters],
        parent=parent,
        used=used,
        blocks=blocks_of(parent, lineages_of(parent), used) if daughters else blocks_of_rows(used),
        quantities=quantities,
        initiations=initiations,
        trigger_size=size,
        facts=_facts(parts)
        | {mark: int(cells.sum()) for mark, cells in marks.items()}
        | {"excluded_cells": int(unwanted.sum())},
        notes=notes,
        warnings=warnings,
        tracks=_tracks(parts, cells),
    )


def _parents(parts: Sequence[Cells]) -> Rows:
    before, absent = 0, sum(len(part.parent) for part in parts)
    columns = []
    for part in parts:
        own = part.parent
        columns.append(np.where(own >= 0, before + own, np.where(own < -1, absent - 2 - own, -1)))
        before, absent = before + len(own), absent - 1 - min(own.min(), -1)
    return np.concatenate([*columns, np.full(absent - before, -1)])


def _told(parts: Sequence[Cells], kind: str) -> list[str]:
    """Notes or warnings, each with its file unless all files share it."""
    texts = [(part, text) for part in parts for text in getattr(part.account, kind)]
    counts = Counter(text for _, text in texts)
    told = (
        text
        if (counts[text] >= len(parts) and not any(map(str.isdigit, text))) or len(parts) == 1
        else f"{part.condition.sheet.where}: {text}"
        for part, text in texts
    )
    return list(dict.fromkeys(told))


def _units(parts: Sequence[Cells], warnings: list[str]) -> dict[str, str]:
    """Each quantity's unit, which counts as stated only if every file states it."""
    units: dict[str, str] = {}
    for role in dict.fromkeys(role for part in parts for role in part.values):
        given = {part.units[role]: part for part in parts if role in part.values}
        medians = [np.nanmedian(part.values[role]) for part in parts if _has(part, role)]
        for one, other in ((one, other) for one in given for other in given):
            if not comparable(one, other):
                raise InputError(
                    f"{given[one].condition.sheet.where} has its {role} in {one} and "
                    f"{given[other].condition.sheet.where} in {other}, so they cannot be pooled; "
                    "convert one, or summarise them side by side."
                )
        if medians and min(medians) > 0 and max(medians) > 2 * min(medians):
            warnings.append(
                f"The files' median {role} ranges from {min(medians):.3g} to {max(medians):.3g}. "
                "Unless they share a unit and a condition, pooling them inflates CVs and "
                "correlations."
            )
        vague: list[str] = [unit for unit in ("", "length", "area", "volume") if unit in given]
        units[role] = (vague or list(given))[0]
    return units


def _has(part: Cells, role: str) -> bool:
    return role in part.values and bool(np.isfinite(part.values[role]).any())


def _facts(parts: Sequence[Cells]) -> dict[str, Any]:
    kinds = (
        part.kind + f", as {part.condition.tracker} has it" * bool(part.condition.tracker)
        for part in parts
    )
    columns = [part.columns() for part in parts]
    pooled = f", pooled from {len(parts)} tables" * (len(parts) > 1)
    return {
        "table_kind": " and ".join(dict.fromkeys(kinds)) + pooled,
        "rows": sum(len(part.condition.sheet.lines) for part in parts),
        "rows_left_out": sum(part.rows_left_out for part in parts),
    } | {
        f"column_{role}": '" or "'.join(dict.fromkeys(own[role] for own in columns if role in own))
        for role in dict.fromkeys(role for own in columns for role in own)
    }


def _tracks(parts: Sequence[Cells], cells: int) -> Tracks | None:
    """Cells of a table without frames have empty tracks."""
    found = [part.tracks for part in parts if part.tracks]
    if not found:
        return None
    counts = [np.diff(one.tracks.start) if one.tracks else 0 * one.parent for one in parts]
    start = np.cumsum(np.concatenate([[0], *counts, np.zeros(cells - sum(map(len, counts)), int)]))
    if len(found) == 1:
        return found[0]._replace(start=start)
    offsets = np.cumsum([0, *(len(one.time) for one in found[:-1])])
    return Tracks(
        start,
        np.concatenate([one.time for one in found]),
        np.concatenate([one.size for one in found]),
        np.concatenate([one.after_gap + by for one, by in zip(found, offsets, strict=True)]),
        np.concatenate([one.after_jump + by for one, by in zip(found, offsets, strict=True)]),
    )
