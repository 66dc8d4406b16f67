"""Writing a result's lineages as Newick trees."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..stats.pedigree import daughters_of, link_column
from ..store import Run


def write_newick(run: Run, path: Path) -> None:
    """Write a tree per line. A branch is a cell, named by its row, with its lifetime in hours."""
    parent = link_column(run, "cells", "parent", "cells")
    first, second = (rows.tolist() for rows in daughters_of(parent))
    life = (run.column("cells", "end_time") - run.column("cells", "birth_time")).tolist()
    roots = np.flatnonzero(parent < 0)
    root_of = dict(zip(run.column("cells", "lineage")[roots].tolist(), roots.tolist(), strict=True))
    with open(path, "w", encoding="ascii", newline="") as file:
        for lineage, fate in enumerate(run.column("lineages", "fate")):
            if lineage in root_of:
                file.writelines(_tree(root_of[lineage], first, second, life))
            else:  # it failed in burn-in, and has no cells
                file.write(f"lineage{lineage}:0")
            file.write(f"[&&NHX:lineage={lineage}:fate={fate.decode()}];\n")


def _tree(root: int, first: list[int], second: list[int], life: list[float]) -> Iterator[str]:
    # A stack of cells and finished text, since a lineage can exceed Python's recursion limit.
    stack: list[int | str] = [root]
    while stack:
        item = stack.pop()
        if isinstance(item, str):
            yield item
            continue
        stack.append(f"cell{item}:{life[item]!r}")
        if second[item] >= 0:
            stack += [")", second[item], ",", first[item], "("]
        elif first[item] >= 0:
            stack += [")", first[item], "("]
