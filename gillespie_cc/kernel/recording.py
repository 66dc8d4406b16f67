"""Writing the rows of the result. Nothing is written in burn-in, and nothing here is random."""

import math
from typing import Annotated, Any, NamedTuple

from ..model.layout import ADP, ATP, BOUND_ADP, BOUND_ATP, FIRST_OWN, MAX_SPECIES, Model
from ..model.records import Floats, Record
from .chromosome import origins
from .growth import volume_at
from .jit import compiled, inlined
from .ratelaws import level, moment_at
from .sites import free_per_molecule
from .state import Cell


class Contents(Record):
    time: float
    volume: float
    atp: float
    adp: float
    origins: int
    own: Annotated[Floats, MAX_SPECIES]


class CellRow(Record):
    parent: int
    lineage: int
    generation: int
    fate: int
    side: int
    oldest_firing: int
    growth_rate: float
    c_period: float
    d_period: float
    birth: Contents
    end: Contents


class InitiationRow(Record):
    cell: int
    lineage: int
    previous: int
    time: float
    volume: float
    origins: int
    volume_per_origin: float
    previous_volume_per_origin: float


class FiringRow(Record):
    cell: int
    lineage: int
    initiation: int
    parent: int
    side: int
    time: float
    volume: float
    position: float


class Sample(Record):
    cell: int
    age: float
    free_atp: float
    free_adp: float
    bound_atp: float
    bound_adp: float
    replisomes: int
    sites: float
    dna: float
    signal: float
    lipid: float
    rida: float
    contents: Contents


class Table(NamedTuple):
    """Rows past the capacity are counted and dropped; the caller then repeats with more room."""

    rows: Any
    used: Any  # an array of one integer


class Log(NamedTuple):
    base: int  # added to a row's index to make a reference that is unique in the run
    cells: Table
    initiations: Table
    firings: Table
    traces: Table
    snapshots: Table


@inlined
def _new_row(table: Table) -> Any:
    table.used[0] += 1
    return _last_row(table)


@inlined
def _last_row(table: Table) -> Any:
    return table.rows[min(table.used[0], len(table.rows)) - 1]


@compiled
def _fill_contents(model: Model, cell: Cell, counts: Floats, time: float, row: Contents) -> None:
    row.time, row.volume, row.origins = time, volume_at(cell, time), origins(cell)
    row.atp, row.adp = counts[ATP] + counts[BOUND_ATP], counts[ADP] + counts[BOUND_ADP]
    for species in range(model.chemistry.own_species):
        row.own[species] = counts[FIRST_OWN + species]


@compiled
def record_birth(model: Model, cell: Cell, log: Log) -> None:
    row: CellRow = _new_row(log.cells)
    row.parent, row.lineage, row.generation = cell.row, cell.lineage, cell.generation
    row.side = cell.side
    row.growth_rate, row.c_period, row.d_period = cell.growth_rate, cell.c_period, cell.d_period
    _fill_contents(model, cell, cell.counts, cell.time, row.birth)
    cell.row = log.base + log.cells.used[0] - 1


@compiled
def record_end(model: Model, cell: Cell, fate: int, log: Log) -> None:
    row: CellRow = _last_row(log.cells)
    row.fate = fate
    row.oldest_firing = cell.bubbles[0].row if cell.bubble_count > 0 else -1
    _fill_contents(model, cell, cell.counts, cell.time, row.end)


@compiled
def record_initiation(cell: Cell, volume: float, log: Log) -> None:
    row: InitiationRow = _new_row(log.initiations)
    row.cell, row.lineage, row.previous = cell.row, cell.lineage, cell.last_initiation
    row.time, row.volume, row.origins = cell.time, volume, origins(cell)
    row.volume_per_origin = volume / origins(cell)
    row.previous_volume_per_origin = cell.last_volume_per_origin if row.previous >= 0 else math.nan
    cell.last_initiation = log.base + log.initiations.used[0] - 1


@compiled
def record_firing(cell: Cell, index: int, log: Log) -> None:
    """A bubble that fires now, or, before the cell has a row, one inherited from burn-in."""
    bubble = cell.bubbles[index]
    row: FiringRow = _new_row(log.firings)
    row.cell, row.lineage, row.initiation = cell.row, cell.lineage, cell.last_initiation
    row.parent = cell.bubbles[bubble.parent].row if bubble.parent >= 0 else cell.origin_parent
    row.side, row.time, row.volume = bubble.side, bubble.fired, bubble.volume
    row.position = min((cell.time - bubble.start) / cell.c_period, 1.0)
    bubble.row = log.base + log.firings.used[0] - 1


@inlined
def next_trace_time(model: Model, cell: Cell) -> float:
    if model.trace_every == 0 or cell.generation < 0:
        return math.inf
    return cell.next_trace * model.trace_every


@inlined
def record_trace(model: Model, cell: Cell, counts: Floats, traces: Table) -> None:
    record_sample(model, cell, counts, next_trace_time(model, cell), traces)
    cell.next_trace += 1


@compiled
def record_sample(model: Model, cell: Cell, counts: Floats, time: float, table: Table) -> None:
    row: Sample = _new_row(table)
    chemistry, moment = model.chemistry, moment_at(model, cell, time)
    _fill_contents(model, cell, counts, time, row.contents)
    row.cell, row.age = cell.row, max(time - cell.birth_time, 0.0)
    free = 1.0
    if not model.sites.explicit and moment.sites > 0:
        dnaa = counts[ATP] + counts[ADP]
        per_molecule = free_per_molecule(model, dnaa, moment.sites, moment.volume)
        free = min(per_molecule * chemistry.system_size * moment.volume, 1.0)
    row.free_atp, row.free_adp = free * counts[ATP], free * counts[ADP]
    row.bound_atp, row.bound_adp = row.contents.atp - row.free_atp, row.contents.adp - row.free_adp
    row.replisomes = 2 * (origins(cell) - int(cell.now.whole_copies))
    row.sites, row.dna = moment.sites, moment.dna
    row.signal = level(model, cell, model.initiation.signal, counts, moment)
    row.lipid = _present_rate(model, cell, chemistry.lipid_term)
    row.rida = _present_rate(model, cell, chemistry.rida_term)


@inlined
def _present_rate(model: Model, cell: Cell, term: int) -> float:
    return cell.rates[term] / model.chemistry.system_size if term >= 0 else 0.0
