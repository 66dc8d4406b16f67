"""Time and memory of summarising a result file, against the number of its cells."""

import tempfile
import time
import tracemalloc
from pathlib import Path

from analysis.synthetic import autoregressive_run
from gillespie_cc.loading import opened
from gillespie_cc.store import save_run

REPEATS = 3


def measure(quick: bool) -> str:
    """A Markdown table. The cells are synthetic, since simulating a million would take long."""
    lines = [
        "| Cells in | Cells | Seconds | Peak MB | Time ratio | Memory ratio |",
        "|---|---|---|---|---|---|",
    ]
    small = 10 if quick else 100
    shapes = {
        "lineages of 1,000": lambda scale: (scale, 1000, "lineage"),
        "one lineage": lambda scale: (1, 1000 * scale, "lineage"),
        "trees of 1,023": lambda scale: (scale, 10, "tree"),
    }
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "cells.h5"
        for name, shape in shapes.items():
            before = None
            for scale in (small, 10 * small):
                run = autoregressive_run(1, *shape(scale))
                save_run(path, run, force=True)
                seconds, peak = _cost(path)
                ratios = f"{seconds / before[0]:.1f} | {peak / before[1]:.1f}" if before else " | "
                cells = run.rows("cells")
                lines.append(
                    f"| {name} | {cells:,} | {seconds:.2f} | {peak / 1e6:.0f} | {ratios} |"
                )
                before = seconds, peak
    return "\n".join(lines)


def _cost(path: Path) -> tuple[float, int]:
    """The best time of a few, and the peak of allocated bytes, as the command reads the file."""

    def summarise() -> float:
        start = time.perf_counter()
        with opened(path) as result:
            str(result.summary())
        return time.perf_counter() - start

    seconds = min(summarise() for _ in range(REPEATS))
    tracemalloc.start()  # in a pass of its own, because tracing slows allocation
    summarise()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak


if __name__ == "__main__":
    print(measure(quick=False))
