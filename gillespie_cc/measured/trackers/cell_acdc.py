"""Cell-ACDC's `acdc_output.csv`, with its lineage tree annotated.

`parent_ID_tree` refers to `Cell_ID_tree` where that is filled, and otherwise to `Cell_ID`.
"""

import numpy as np

from ..headers import header_key
from ..parsing.numbers import factorize_text, parse_numbers
from ..parsing.sheets import Sheet
from .tracker import Tracker

TRACK = "Cell_ID_tree or Cell_ID"


def _with_tracks(sheet: Sheet) -> Sheet:
    columns = dict(zip(sheet.header_keys(), sheet.columns, strict=True))
    for name, state in (("iscelldead", "dead"), ("iscellexcluded", "excluded")):
        if name in columns:
            codes, texts = factorize_text(columns[name])
            marked = np.array([text.casefold() in ("1", "1.0", "true") for text in texts])[codes]
            if marked.any():
                sheet = sheet.with_notes(
                    f"{marked.sum():,} rows are marked as {state}, and still count."
                )
    if "cellidtree" not in columns:
        return sheet
    in_tree, in_image = (
        parse_numbers(sheet.where, columns[name], sheet.lines, sheet.decimal_mark)[0]
        for name in ("cellidtree", "cellid")
    )
    return sheet.with_column(TRACK, np.where(in_tree > 0, in_tree, in_image))


CELL_ACDC = Tracker(
    "Cell-ACDC",
    signature=("framei", "cellid", "parentidtree"),
    roles={
        "cell_id": (header_key(TRACK), "cellid"),
        "parent_id": ("parentidtree",),
        "group": ("experimentfolderpath", "experimentfoldername", "positionn"),
    },
    units={"majoraxislength": "px"},
    add_columns=_with_tracks,
)
