"""Compute the table in docs/model.md of how synchronously origins fire."""

from typing import Any

import gillespie_cc as gcc

from .pages import DOCS, fill, table

MINUTES = (25, 30, 35, 40, 50)
METHODS = {"Mean-field": "mean-field", "Exact": "ssa"}
SYSTEMS: dict[str, dict[str, Any]] = {
    "`full` with independent firing": {"model": "full", "initiation.firing": "independent"},
    "`k12` with uniform sites": {"model": "k12", "titration.placement": "uniform"},
    "`k12`": {"model": "k12"},
}
# Trees follow both daughters, so all firings of an initiation are seen even if the cell divides
# between them.
TREES, GENERATIONS = 32, 6
_RUN = {"mode": "tree", "lineages": TREES, "generations": GENERATIONS, "seed": 1}


def text() -> str:
    rows = [
        (name, *(_span(system, method) for method in METHODS.values()))
        for name, system in SYSTEMS.items()
    ]
    cells = TREES * (2**GENERATIONS - 1)
    times = ", ".join(map(str, MINUTES))
    method = f"Lowest and highest over doubling times of {times} min, in {cells:,} cells each."
    return f"{table(('`synchrony`', *METHODS), rows)}\n\n{method} `make docs` computes it."


def _span(system: dict[str, Any], method: str) -> str:
    found = []
    for minutes in MINUTES:
        settings = {"run": _RUN | {"method": method}, "cell.doubling_time": f"{minutes} min"}
        found.append(gcc.simulate(system, settings, progress=False).summary()["synchrony"])
    return f"{min(found):.2f}–{max(found):.2f}"


def write() -> None:
    fill(DOCS / "model.md", {"synchrony": text()})
