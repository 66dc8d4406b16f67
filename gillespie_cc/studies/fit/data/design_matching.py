"""Matching a simulation to the design of an experiment, so that both have one sampling error.

The design is the number of measured cells, their mother-daughter links, and which values are
missing. Each measured cell gets a position in the simulated lineages or trees, and the simulated
cells at those positions make a table like the measured one.
"""

import heapq
import math
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ....schema import Config
from ....stats.blocks import Blocks
from ....stats.estimates import Floats, Indices, correlation
from ....stats.pedigree import daughters_of, take_links, take_values
from ....stats.sample import STANDARD_QUANTITIES, Initiations, Quantity, Sample

LANES = 32  # the simulator advances this many lineages at once
_MAX_UNSPLIT = 50  # only longer chains of cells are split, so that few links are lost
# Chains that share a simulated lineage are spaced so that their correlation is below this.
_NEGLIGIBLE_CORRELATION = 0.1
_MAX_CELLS_PER_MEASURED = 8
_DESIGN_KEYS = ("mode", "lineages", "generations", "duration", "trace_every")
_POPULATION_KEYS = ("population_size", "snapshot_every")


class Positions(NamedTuple):
    """Where each measured cell lies in a simulation."""

    mode: str
    lineage: Indices
    generation: Indices
    branch: Indices  # the cell's number within its generation of a tree
    parent: Indices  # the measured links that the simulation has too


def design_of_run(data: Sample) -> dict[str, Any]:
    """The settings that repeat the design of a stored run that serves as the data."""
    assert data.run is not None
    run = data.run.settings["run"]
    design = {name: run.get(name, "off") for name in _DESIGN_KEYS}
    if run["mode"] == "population":
        design |= {name: run[name] for name in _POPULATION_KEYS}
    if run["mode"] == "lineage" and "duration" not in run and not data.run.config.cell.shifts:
        pieces = max(1, min(LANES // run["lineages"], run["generations"] // _MAX_UNSPLIT))
        design["lineages"] *= pieces
        design["generations"] = round(run["generations"] / pieces)
    return {f"run.{name}": value for name, value in design.items()}


@dataclass(frozen=True, eq=False)
class DesignMatcher:
    """Picks a simulated cell for each row of a measured table."""

    data: Sample
    positions: Positions

    @classmethod
    def of(cls, data: Sample, config: Config) -> "DesignMatcher":
        # Where time matters, each measured tree or chain must start with a simulated founder.
        timed = config.run.duration is not None or bool(config.cell.shifts)
        has_sisters = np.bincount(data.parent[data.parent >= 0]).max(initial=0) > 1
        # The initiation that leads to a division may lie some generations before it.
        doublings = config.growth_rate / math.log(2) * (config.cell.c_period + config.cell.d_period)
        initiates = bool(np.isfinite(data.initiations.size).any())
        lead = min(math.ceil(doublings), 4) if initiates and not timed else 0
        if has_sisters:
            return cls(data, _place_in_trees(data.parent, lead, timed))
        if timed:
            generation, root = _depth_and_root(data.parent)
            lineage = np.unique(root, return_inverse=True)[1]
            return cls(data, Positions("lineage", lineage, generation, 0 * root, data.parent))
        return cls(data, _place_in_lineages(data, lead + initiates, config.run.burn_in))

    @property
    def settings(self) -> dict[str, Any]:
        return {
            "run.mode": self.positions.mode,
            "run.lineages": int(self.positions.lineage.max()) + 1,
            "run.generations": int(self.positions.generation.max()) + 1,
            "run.trace_every": "off",
        }

    @property
    def links_lost(self) -> float:
        """The share of the measured links that the simulated cells lack."""
        links = np.count_nonzero(self.data.parent >= 0)
        return 1 - np.count_nonzero(self.positions.parent >= 0) / links if links else 0.0

    def match(self, simulated: Sample) -> Sample:
        """The simulated cells as the experiment would have recorded them.

        As in a measured table, a cell's initiation is the one that led to its division.
        """
        data, rows = self.data, self._simulated_rows(simulated)

        def masked(measured: Floats, values: Floats, rows: Indices = rows) -> Floats:
            return np.where(np.isfinite(measured), take_values(values, rows), np.nan)

        def quantity(name: str) -> Floats:
            return masked(data.values(name), simulated.values(name))

        size = masked(data.initiations.size, simulated.trigger_size)
        mothers = take_links(simulated.parent, rows)
        previous = masked(data.initiations.previous_size, simulated.trigger_size, mothers)
        premature = np.where(np.isfinite(size + previous), size < previous / 2**0.5, np.nan)
        quantities = {
            name: Quantity(partial(quantity, name), simulated.unit(name))
            for name in data.quantities
            if name in simulated.quantities
        } | {"initiation_size": Quantity(size.copy, simulated.unit("initiation_size"))}
        parent = self.positions.parent
        return Sample(
            condition=data.condition,
            ensemble=data.ensemble,
            parent=parent,
            used=data.used & (rows >= 0),
            blocks=Blocks(data.blocks.of_cell, data.blocks.method),
            quantities=quantities,
            initiations=Initiations(size, parent, previous, np.arange(len(rows)), premature),
            trigger_size=size,
        )

    def _simulated_rows(self, simulated: Sample) -> Indices:
        """The simulated row of each measured cell, or −1 if the run ended before its birth."""
        assert simulated.run is not None
        lineage, generation = (simulated.run.column("cells", k) for k in ("lineage", "generation"))
        positions = self.positions
        depth = int(max(generation.max(), positions.generation.max())) + 1
        branch = _branches(simulated.parent, generation, 0 * generation)
        width = int(max(branch.max(), positions.branch.max())) + 1
        shape = (int(positions.lineage.max()) + 1, depth, width)
        simulated_keys = np.ravel_multi_index((lineage, generation, branch), shape)
        measured_keys = np.ravel_multi_index(
            (positions.lineage, positions.generation, positions.branch), shape
        )
        order = np.argsort(simulated_keys)
        rows = order[
            np.minimum(np.searchsorted(simulated_keys, measured_keys, sorter=order), len(order) - 1)
        ]
        return np.where(simulated_keys[rows] == measured_keys, rows, -1)


def _depth_and_root(parent: Indices) -> tuple[Indices, Indices]:
    """Each cell's number of ancestors, and the row of the oldest, by pointer jumping."""
    root = np.where(parent >= 0, parent, np.arange(len(parent)))
    depth = (parent >= 0).astype(np.int64)
    while (root != root[root]).any():
        depth, root = depth + depth[root], root[root]
    return depth, root


def _split(parent: Indices, height: int) -> Indices:
    """The links that remain if the trees are split into pieces of `height` generations."""
    return np.where(_depth_and_root(parent)[0] % height == 0, -1, parent)


def _branches(parent: Indices, depth: Indices, first: Indices) -> Indices:
    """Daughters of branch b are 2b and 2b + 1. `first` holds the branches of the roots."""
    branch, second = first.astype(np.int64), daughters_of(parent)[1]
    if (second >= 0).any() or branch.any():
        for level in range(1, int(depth.max()) + 1):
            cells = np.flatnonzero((depth == level) & (parent >= 0))
            branch[cells] = 2 * branch[parent[cells]] + (second[parent[cells]] == cells)
    return branch


def _place_in_lineages(data: Sample, lead: int, burn_in: int) -> Positions:
    """Put each chain, longest first, into the shortest lineage, after `lead` generations."""
    cells, linked = len(data.parent), bool((data.parent >= 0).any())
    longest = max(math.ceil(cells / LANES), _MAX_UNSPLIT if linked else 1)
    # Without links, neighbouring rows may be relatives, as the summary's intervals assume too.
    parent = _split(data.parent if linked else np.arange(cells) - 1, longest)
    depth, root = _depth_and_root(parent)
    lengths, gap = np.bincount(root, minlength=cells), min(_gap(data), burn_in)
    lineage, start = np.zeros(cells, np.int64), np.zeros(cells, np.int64)
    free = [(int(lead), number) for number in range(LANES)]
    for chain in np.argsort(-lengths, kind="stable")[: np.count_nonzero(lengths)]:
        start[chain], lineage[chain] = heapq.heappop(free)
        heapq.heappush(free, (start[chain] + lengths[chain] + gap, lineage[chain]))
    links = parent if linked else data.parent
    return Positions("lineage", lineage[root], start[root] + depth, 0 * root, links)


def _gap(data: Sample) -> int:
    """The generations between two chains that make their correlation negligible."""
    persistence, grandmother = 0.5, take_links(data.parent, data.parent)
    for values in map(data.values, STANDARD_QUANTITIES):
        for lag, earlier in enumerate((data.parent, grandmother), start=1):
            r = correlation(take_values(values, earlier), values, data.blocks.of_cell).value
            persistence = max(persistence, abs(r or 0) ** (1 / lag))
    return math.ceil(math.log(_NEGLIGIBLE_CORRELATION) / math.log(min(persistence, 0.99))) - 1


def _place_in_trees(measured: Indices, lead: int, timed: bool) -> Positions:
    """Give each measured tree a simulated subtree, the tallest first, so that none overlap."""
    cells = len(measured)
    for tallest in range(min(int(_depth_and_root(measured)[0].max()) + 1, 20), 1, -1):
        parent = _split(measured, tallest)
        depth, root = _depth_and_root(parent)
        height = np.zeros(cells, np.int64)
        np.maximum.at(height, root, depth + 1)
        # Small pieces lie further apart, so that they do not become each other's sisters.
        room = tallest if timed else height + (height <= 2)
        leaves = np.where(height > 0, 2**room // 2, 0)
        if 2 * leaves.sum() <= _MAX_CELLS_PER_MEASURED * cells or tallest <= 4:
            break
    order = np.argsort(-leaves, kind="stable")
    offset = np.empty(cells, np.int64)
    offset[order] = np.cumsum(leaves[order]) - leaves[order]
    generations = tallest if timed else max(tallest + lead, 3)
    lineage, leaf = np.divmod(offset, 2 ** (generations - 1))
    top = 0 * height if timed else generations - height
    branch = _branches(parent, depth, leaf // 2 ** np.maximum(height - 1, 0))
    return Positions("tree", lineage[root], top[root] + depth, branch, parent)
