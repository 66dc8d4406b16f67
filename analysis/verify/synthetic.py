"""Build synthetic results whose statistics are known exactly, to check and time the summary.

Each cell initiates once, at a v* that is an autoregressive process along its ancestry, and
divides half a doubling time later. With a successive correlation r, lag k has r^k, sisters have
r², cousins r⁴, and both adder slopes are 2r − 1. From initiation to division it is a timer.
"""

from typing import Any

import numpy as np

from gillespie_cc.config import resolve
from gillespie_cc.store import Run
from gillespie_cc.store.schema import columns_of, tables_of

MEAN = 0.3
DOUBLING_TIME = 2.0


def run_from(tables: dict[str, dict[str, Any]], settings: dict[str, Any] | None = None) -> Run:
    """Return a run whose tables have the given columns, and zeros in all other columns."""
    config = resolve({"run.seed": 0, "cell.doubling_time": f"{DOUBLING_TIME} h"}, settings or {})
    chunk = {}
    for table in tables_of(config.to_plain()):
        given = tables.get(table, {})
        rows = max((len(values) for values in given.values()), default=0)
        chunk[table] = {
            name: np.asarray(given[name]) if name in given else np.zeros(rows)
            for name in columns_of(table, config.to_plain())
        }
    return Run.collect(config, [chunk])


def autoregressive_run(
    seed: Any,
    lineages: int = 100,
    generations: int = 100,
    mode: str = "lineage",
    r: float = 0.5,
    cv: float = 0.05,
) -> Run:
    rng = np.random.default_rng(seed)
    daughters = 2 if mode == "tree" else 1
    widths = daughters ** np.arange(generations)
    starts, cells = np.cumsum(widths) - widths, int(widths.sum())
    local_parent = (np.arange(cells) - 1) // daughters
    size, mother_size, birth_time = np.zeros((3, lineages, cells))
    mother_size[:, 0] = rng.normal(MEAN, MEAN * cv, lineages)
    noise = rng.normal(0, MEAN * cv * np.sqrt(1 - r * r), size.shape)
    for start, width in zip(starts, widths, strict=True):
        generation = slice(start, start + width)
        if start:
            mothers = local_parent[generation]
            mother_size[:, generation] = size[:, mothers]
            life = DOUBLING_TIME * np.log2(2 * size[:, mothers] / mother_size[:, mothers])
            birth_time[:, generation] = birth_time[:, mothers] + life
        size[:, generation] = MEAN + r * (mother_size[:, generation] - MEAN) + noise[:, generation]

    size, mother_size, birth_time = size.ravel(), mother_size.ravel(), birth_time.ravel()
    row, lineage = np.arange(lineages * cells), np.repeat(np.arange(lineages), cells)
    parent = np.where(row % cells, lineage * cells + np.tile(local_parent, lineages), -1)
    end_time = birth_time + DOUBLING_TIME * np.log2(2 * size / mother_size)
    ones = np.ones(len(row))
    event = {"cell": row, "lineage": lineage, "time": end_time - DOUBLING_TIME / 2, "volume": size}
    tables: dict[str, dict[str, Any]] = {
        "cells": {
            "parent": parent,
            "lineage": lineage,
            "generation": np.tile(np.repeat(np.arange(generations), widths), lineages),
            "fate": np.full(len(row), b"divided"),
            "oldest_firing": row,
            "birth_time": birth_time,
            "end_time": end_time,
            "birth_volume": mother_size / np.sqrt(2),
            "end_volume": size * np.sqrt(2),
            "birth_origins": ones,
            "end_origins": 2 * ones,
            "growth_rate": ones * np.log(2) / DOUBLING_TIME,
            "c_period": ones * 2 / 3,
            "d_period": ones / 3,
        },
        "initiations": event
        | {
            "previous": parent,
            "origins": ones,
            "volume_per_origin": size,
            "previous_volume_per_origin": np.where(parent >= 0, mother_size, np.nan),
        },
        "firings": event | {"initiation": row, "parent": parent},
        "lineages": {"fate": np.full(lineages, b"completed"), "cells": np.full(lineages, cells)},
    }
    return run_from(
        tables, {"run": {"mode": mode, "lineages": lineages, "generations": generations}}
    )
