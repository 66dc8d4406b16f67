"""Time and memory of summarising a result file, against the number of its cells."""

import tempfile
from functools import partial
from pathlib import Path

from gillespie_cc.cli.sources import open_source
from gillespie_cc.store import save_run

from ..manual.pages import table
from ..verify.synthetic import autoregressive_run
from .timing import peak_allocated, side_by_side


def measure(quick: bool) -> str:
    small = 10 if quick else 100
    shapes = {
        "lineages of 1,000": lambda scale: (scale, 1000, "lineage"),
        "one lineage": lambda scale: (1, 1000 * scale, "lineage"),
        "trees of 1,023": lambda scale: (scale, 10, "tree"),
    }
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        paths = {scale: Path(folder) / f"{scale}.h5" for scale in (small, 10 * small)}
        for name, shape in shapes.items():
            for scale, path in paths.items():
                save_run(path, autoregressive_run(1, *shape(scale)), force=True)
            jobs = {scale: partial(_summarise, path) for scale, path in paths.items()}
            few, many = side_by_side(jobs, 3).values()
            low, high = (peak_allocated(_summarise, path) for path in paths.values())
            ratios = f"{many.seconds / few.seconds:.1f}", f"{high / low:.1f}"
            cost = f"{many.seconds:.1f}", f"{high / 1e6:.0f}"
            rows.append((name, f"{many.result:,}", *cost, *ratios))
    header = ("Cells in", "Cells", "Seconds", "Peak MB", "Time ratio", "Memory ratio")
    return table(header, rows)


def _summarise(path: Path) -> int:
    """Summarise a file as the `summary` command does, and return the number of cells."""
    with open_source(path) as result:
        summary = result.summary()
    str(summary)
    return int(summary["cells"])
