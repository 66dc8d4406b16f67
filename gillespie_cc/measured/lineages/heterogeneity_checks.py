"""Warnings that one condition mixes different populations, or holds the same cells twice."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from ...stats.estimates import Floats, Indices
from ...text.messages import quote
from ..headers import column_flag, normalise, role_of
from ..parsing.numbers import NUMBER, Column, factorize_text, is_missing, is_text
from .cells import Cells

MAX_LEVELS = 12  # of a column that may name conditions
_MAX_CELLS = 20_000  # larger tables are subsampled
_TESTED_ROLES = ("birth_size", "initiation_size", "division_size", "generation_time")
_SETTING = re.compile(r"iptg|\batc\b|dose|conc|temp|sample|experiment|replicate|date|\bday\b")


def heterogeneity_warnings(cells: Cells) -> list[str]:
    return [*_mixed_populations(cells), *_copied_groups(cells)]


def _mixed_populations(cells: Cells) -> Iterator[str]:
    """Find columns that were not recognised as conditions, but split the cells into unlike sets."""
    chosen = np.arange(0, len(cells.first), 1 + len(cells.first) // _MAX_CELLS)
    for subject, remedy, labels in _partitions(cells, cells.first[chosen]):
        codes, levels = pd.factorize(labels, use_na_sentinel=False)
        if not 1 < len(levels) <= MAX_LEVELS:
            continue
        for role in filter(cells.values.__contains__, _TESTED_ROLES):
            if means := _differing_means(cells.values[role][chosen], codes):
                yield (
                    f"The mean {role} ranges from {means[0]:.3g} to {means[1]:.3g} among "
                    f"{subject}. Taken together, they inflate CVs and correlations; to keep "
                    f"them apart, {remedy}."
                )
                break


def _partitions(cells: Cells, rows: Indices) -> Iterator[tuple[str, str, Column]]:
    """Each way to split the cells: its description, the remedy, and a label for each row."""
    condition, sheet = cells.condition, cells.condition.sheet
    if "condition" in condition.choices:
        return
    if sheet.appended:
        tables = np.searchsorted(sheet.appended, sheet.lines[rows])
        yield "the appended tables", "name each in a column called condition", tables
    taken = {i for role, columns in condition.roles.items() if role != "group" for i in columns}
    kept = [sheet.headers[index] for index in condition.roles.get("condition", ())]
    for index, (header, column) in enumerate(zip(sheet.headers, sheet.columns, strict=True)):
        # Lanes and lineages are not tested: relatives resemble each other, so those always differ.
        is_label = not (role_of(header) or role_of(header, ambiguous=True)) and _has_words(
            column, rows
        )
        if index not in taken and (is_label or _SETTING.search(normalise(header))):
            flags = " ".join(
                column_flag("condition", name) for name in [*kept, header or str(index + 1)]
            )
            yield f"the values of {quote(header)}", f"add {flags}", column[rows]


def _has_words(column: Column, rows: Indices) -> bool:
    texts = factorize_text(column[rows])[1] if is_text(column) else []
    return not all(NUMBER.fullmatch(text) or is_missing(text) for text in texts)


def _differing_means(values: Floats, codes: Indices) -> tuple[float, float] | None:
    """The lowest and highest mean, if a one-way analysis of variance finds a large effect.

    The parts must explain a fifth of the variance, differ by 10%, and pass the F test at 5%.
    """
    known = np.isfinite(values)
    values, codes = values[known], pd.factorize(codes[known])[0]
    counts = np.bincount(codes)
    if len(counts) < 2 or len(values) < 2 * len(counts):
        return None
    means = np.bincount(codes, values) / counts
    between, within = counts @ (means - values.mean()) ** 2, ((values - means[codes]) ** 2).sum()
    if 4 * between < within or means.max() < 1.1 * means.min():
        return None
    freedom = len(counts) - 1, len(values) - len(counts)
    if within and fdtrc(*freedom, between / freedom[0] / (within / freedom[1])) > 0.05:
        return None
    return means.min(), means.max()


def _copied_groups(cells: Cells) -> Iterator[str]:
    """A column "channel" may mean a colour channel, and then lists every cell several times."""
    condition = cells.condition
    if not cells.groups or "cell_id" not in condition.roles or len(cells.values) < 2:
        return
    ids = pd.Series(condition.column("cell_id")[cells.first])
    sampled = ids.isin(ids.iloc[:: 1 + len(ids) // 50]).to_numpy()
    values = pd.DataFrame({role: column[sampled] for role, column in cells.values.items()})
    values = values.assign(id=ids[sampled].to_numpy())[values.max(axis=1) > values.min(axis=1)]
    if len(values) > 2 and values.duplicated(keep=False).mean() > 0.9:
        headers = [condition.sheet.headers[index] for index in cells.groups]
        likeliest = max(headers, key=lambda header: "channel" in normalise(header))
        yield (
            f"Cells are repeated with the same ID and values in another {quote(likeliest)}, and "
            "count each time, so the intervals are too narrow; remove the copies, or add "
            f"{column_flag('condition', likeliest)}."
        )
