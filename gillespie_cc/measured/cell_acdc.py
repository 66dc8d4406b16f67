"""Cell-ACDC's `acdc_output.csv` (Padovani et al. 2022), with its lineage tree annotated.

`parent_ID_tree` refers to `Cell_ID_tree` where that is filled, and otherwise to `Cell_ID`.
"""

import numpy as np

from .headers import bare
from .numbers import distinct, parse_numbers
from .sheets import Sheet

TRACK = "Cell_ID_tree or Cell_ID"


def with_tracks(sheet: Sheet) -> Sheet:
    columns = dict(zip(map(bare, sheet.headers), sheet.columns, strict=True))
    for name, state in (("iscelldead", "dead"), ("iscellexcluded", "excluded")):
        if name in columns:
            codes, texts = distinct(columns[name])
            marked = np.array([text.casefold() in ("1", "1.0", "true") for text in texts])[codes]
            if marked.any():
                sheet = sheet.noting(
                    f"{marked.sum():,} rows are marked as {state}, and still count."
                )
    if "cellidtree" not in columns:
        return sheet
    in_tree, in_image = (
        parse_numbers(sheet.where, columns[name], sheet.lines, sheet.decimal_mark).values
        for name in ("cellidtree", "cellid")
    )
    return sheet.with_column(TRACK, np.where(in_tree > 0, in_tree, in_image))
