"""The rows that the kernel writes, in the order in which the lanes come to them."""

from ..compiler.records import Array, Record

FRESH = 1 << 62  # added to a row's index, to tell a reference to it from those to earlier rows


class Contents(Record):
    time: float
    volume: float
    atp: float
    adp: float
    origins: int


class CellRow(Record):
    path: int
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
    owner: int  # `cell`, also for a bubble inherited from burn-in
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
    lineage: int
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


class LineageRow(Record):
    fate: int  # of its earliest failed cell; 0 if none
    failure_generation: int
    cells: int
    failed_cells: int
    reactions: int


class Table(Record):
    """Rows past its room are counted and dropped. The caller then repeats with more room."""

    used: int
    room: int
    extras: Array[float]  # for each row, the columns that depend on the model
    width: int


class Log(Record):
    cells: Table
    initiations: Table
    firings: Table
    traces: Table
    snapshots: Table
    cells_rows: Array[CellRow]
    initiations_rows: Array[InitiationRow]
    firings_rows: Array[FiringRow]
    traces_rows: Array[Sample]
    snapshots_rows: Array[Sample]
    lineages: Array[LineageRow]
