"""Time and memory of summarising a tracker's table, beside pandas reading the same file."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import gillespie_cc as gcc

from ..manual.pages import table
from .timing import peak_allocated, side_by_side

TREE = 255  # cells, of which 126 are whole cycles
FRAMES = 20  # of each cell
FIELDS = 10


def measure(quick: bool) -> str:
    most = 200_000 if quick else 5_000_000
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        paths = {frames: Path(folder) / f"{frames}.csv" for frames in (most // 10, most)}
        for name, shuffled in {"in order": False, "shuffled": True}.items():
            for frames, path in paths.items():
                frames_table(frames, shuffled).to_csv(path, index=False)
            jobs = {frames: partial(_summarise, path) for frames, path in paths.items()}
            few, many, pandas = side_by_side(jobs | {0: partial(_read, paths[most])}, 3).values()
            low, high = (peak_allocated(_summarise, path) for path in paths.values())
            cost = (
                f"{many.seconds:.1f}",
                f"{many.seconds / pandas.seconds:.1f}",
                f"{high / 1e6:.0f}",
            )
            growth = f"{many.seconds / few.seconds:.1f}", f"{high / low:.1f}"
            rows.append((name, f"{many.result:,}", *cost, *growth))
    header = ("Rows", "Frames", "Seconds", "× `read_csv`", "Peak MB")
    return table((*header, "Time ratio", "Memory ratio"), rows)


def frames_table(frames: int, shuffled: bool) -> pd.DataFrame:
    """Trees of cells that double in `FRAMES` frames, with IDs that start again in each field."""
    random = np.random.default_rng(1)
    cell, age = np.divmod(np.arange(frames), FRAMES)
    tree, place = np.divmod(cell, TREE)
    first = tree // FIELDS * TREE + 1
    birth = random.lognormal(0.7, 0.05, cell[-1] + 1)[cell]
    columns = {
        "fov": tree % FIELDS,
        "cell_id": first + place,
        "parent_id": np.where(place > 0, first + (place - 1) // 2, -1),
        "frame": np.log2(place + 1).astype(int) * FRAMES + age,
        "length_um": (birth * 2 ** (age / FRAMES) * random.lognormal(0, 0.02, frames)).round(4),
        "gfp": random.lognormal(7, 0.2, frames).round(1),
    }
    ordered = pd.DataFrame(columns)
    return ordered.sample(frac=1, random_state=1) if shuffled else ordered


def _read(path: Path) -> int:
    return len(pd.read_csv(path))


def _summarise(path: Path) -> int:
    """Summarise a file as the `summary` command does, and return the number of rows."""
    summary = gcc.load(path).summary()
    str(summary)
    return int(summary["rows"])
