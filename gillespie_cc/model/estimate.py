"""Estimate a run's size and processor time before it starts, and enforce the size limits."""

import math
from functools import lru_cache
from typing import NamedTuple

from ..errors import InputError
from ..schema import Config
from ..schema.chemistry import DNAA_REGULATORS, DNAA_SPECIES
from ..schema.keys import founders_may_be_related
from ..schema.presets import with_mutations
from ..schema.scope import Scope
from ..schema.section import cached_by_identity
from ..schema.user_defined import read_by_variables
from .activity import Activity, TypicalCell, activity
from .structure import FEW_REACTIONS

MAX_CELLS = 200_000_000
MAX_SIMULATED_CELLS = 2_000_000_000  # with burn-in
MAX_SAMPLE_ROWS = 1_000_000_000
MAX_SAMPLE_ROWS_PER_CELL = 1_000_000
_MIN_BURN_IN_CELLS, _BURN_IN_CORRELATION_TIMES = 256, 4
_TYPICAL_VOLUME_PER_ORIGIN = 0.25  # µm³, averaged over a cycle
# Processor times on one core with AVX2, from `make benchmark ARGS=forecast`.
_CELL_SECONDS, _SAMPLE_SECONDS, _NOISE_STEP_SECONDS = 1e-5, 2e-7, 5e-7
_EVENT_SECONDS, _OPERATION_SECONDS = 1e-8, 8e-10  # in scalar code
_SHARE_IN_ONE_LINEAGE, _SHARE_IN_FULL_VECTORS = 0.6, 0.22  # of those times, in the dense steps
_SPARSE_EVENT_SECONDS, _SPARSE_OPERATION_SECONDS = 8e-8, 4e-10
_EVENTS_PER_LEAP, _EVENTS_PER_SOLVER_STEP = 14, 14  # cost, in exact reactions
_SOLVER_STEPS = 20  # per hour, for slow reactions
_WINDOW_SECONDS = 2.5e-7  # for a step of the variables, or the start or the end of a delay
_SHORT_RUN_SECONDS = 0.5
_LAW_RANGE = 20  # a growth law is taken to stay within this factor of the base growth rate


class Estimate(NamedTuple):
    """The size of a run in which no cell fails or dies. Times are good to a factor of three."""

    generations: float
    cells: float
    simulated_cells: float  # with burn-in
    origins_per_cell: float
    samples_per_cell: float
    sample_rows: float
    size: float  # bytes
    seconds_per_cell: float

    @property
    def seconds(self) -> float:
        """The processor time on one core."""
        return self.simulated_cells * self.seconds_per_cell


def culture_duration(config: Config) -> float:
    """Return the hours for which a population is followed."""
    return config.run.duration or config.run.generations * math.log(2) / config.growth_rate


class PopulationBurnIn(NamedTuple):
    cells: int  # 0 if the population needs no burn-in
    doublings: float


def population_burn_in(config: Config) -> PopulationBurnIn:
    """Plan the culture before time zero, which grows until selection for fast growth is steady."""
    if config.run.mode != "population" or not founders_may_be_related(config.to_plain()):
        return PopulationBurnIn(0, 0.0)
    # In a growing culture, over half of the cells that are born live to divide.
    cells = max(config.run.lineages * (3 if config.has_death else 1), _MIN_BURN_IN_CELLS)
    correlation_time = 1 / (1 - max(config.variation.growth_rate_correlation, 0))
    filling = math.log2(cells / config.run.lineages)
    if config.cell.growth_law:  # how long a cell's growth is remembered is not known
        correlation_time = math.inf
    return PopulationBurnIn(
        cells, filling + min(_BURN_IN_CORRELATION_TIMES * correlation_time, config.run.burn_in)
    )


@cached_by_identity
def estimate(config: Config) -> Estimate:
    if config.cell.growth_law is None:
        return _estimate(config, config)
    guess = config.growth_rate or math.log(2)
    typical = _typical_cell(config, _growing_at(config, guess))[0]
    rate = min(max(_activity(config, typical).growth_rate, guess / _LAW_RANGE), guess * _LAW_RANGE)
    return _estimate(config, _growing_at(config, rate))


def share_forecast(config: Config, similar: Config) -> None:
    """Let `config` take over the typical reaction rates of `similar`, if that is a short run.

    Estimating the rates takes as long as a tiny run. They decide only the expected time and
    the size of tasks, so the limits on a run's size stay exact. Under a growth law they decide the
    number of cells too, and so are never shared.
    """
    if config.cell.growth_law or similar.cell.growth_law:
        return
    if estimate(similar).seconds < _SHORT_RUN_SECONDS and not _known_activity(config):
        _known_activity(config).extend(_known_activity(similar))


def _growing_at(config: Config, rate: float) -> Config:
    changes = {"doubling_time": None, "growth_rate": rate, "shifts": (), "growth_law": None}
    return config.model_copy(update={"cell": config.cell.model_copy(update=changes)})


def _typical_cell(config: Config, exponential: Config) -> tuple[TypicalCell, float]:
    """Return a typical cell and its doublings. `exponential` is the model without a growth law."""
    run, cell = config.run, config.cell
    population = run.mode == "population"
    duration = culture_duration(config) if population else run.duration or math.inf
    limit = math.inf if population else run.generations
    doublings, hours = _growth_until(exponential, duration, limit)
    log_origins = max(exponential.growth_rates) * (cell.c_period + cell.d_period)
    origins = min(math.exp(min(log_origins, 10)), config.limits.max_origins)
    origins = origins if cell.replication else 1.0
    burn_in = run.burn_in * (hours / max(doublings, 1))
    return TypicalCell(_typical_volume(exponential, origins), origins, burn_in, hours), doublings


def _estimate(config: Config, exponential: Config) -> Estimate:
    run, population = config.run, config.run.mode == "population"
    typical, doublings = _typical_cell(config, exponential)
    generations = doublings + 1 if population else min(math.floor(doublings) + 1, run.generations)
    if population:
        doublings_to_cap = math.log2(run.population_size / run.lineages)
        alive = run.lineages * 2 ** min(doublings_to_cap, doublings)
        cells = alive * (2 + 1.5 * max(doublings - doublings_to_cap, 0))
    else:
        per_founder = 2.0 ** min(generations, 900) - 1 if run.mode == "tree" else generations
        cells = run.lineages * per_founder
    cycle, origins = typical.hours / max(doublings, 1), typical.origins
    intervals = (run.trace_every, run.snapshot_every if population else None)
    samples = sum(cycle / interval for interval in intervals if interval)
    species = len(config.species) + len(config.variables)
    cell_bytes = 178 + 16 * species + 64 * (1 + origins)
    preliminary_cells = 1.5 * math.prod(population_burn_in(config))
    chemistry_seconds = cycle * _seconds_per_hour(config, typical)
    return Estimate(
        generations=generations,
        cells=cells,
        simulated_cells=cells + run.lineages * run.burn_in + preliminary_cells,
        origins_per_cell=origins,
        samples_per_cell=samples,
        sample_rows=cells * samples,
        size=2e5 + 50 * run.lineages + cells * (cell_bytes + samples * (136 + 8 * species)),
        seconds_per_cell=_CELL_SECONDS + chemistry_seconds + _SAMPLE_SECONDS * samples,
    )


def check_limits(config: Config, source: str = "") -> Estimate:
    """Return the estimate, or raise `InputError` if the run would exceed a size limit."""
    size = estimate(config)
    fewer_cells = "lower run.generations or run.lineages"
    for amount, limit, what, remedy in (
        (size.cells, MAX_CELLS, "cells", fewer_cells),
        (size.simulated_cells, MAX_SIMULATED_CELLS, "cells with burn-in", "lower run.burn_in"),
        (size.sample_rows, MAX_SAMPLE_ROWS, "trace or snapshot rows", "sample less often"),
        (size.samples_per_cell, MAX_SAMPLE_ROWS_PER_CELL, "samples per cell", "sample less often"),
    ):
        if amount > limit:
            raise InputError(
                f"{source + ': ' if source else ''}this run would have about {amount:.3g} {what} "
                f"({size.size / 1e9:.3g} GB), and the limit is {limit:,}; {remedy}."
            )
    return size


def _growth_until(config: Config, duration: float, max_doublings: float) -> tuple[float, float]:
    """Return the doublings and hours until `duration` or `max_doublings`, whichever is first."""
    changes = [shift.time for shift in config.cell.shifts if shift.rate is not None]
    doublings = hours = 0.0
    for rate, end in zip(config.growth_rates, [*changes, math.inf], strict=True):
        speed, span = rate / math.log(2), min(end, duration) - hours
        if speed * span >= max_doublings - doublings:
            return max_doublings, hours + (max_doublings - doublings) / speed
        doublings, hours = doublings + speed * span, hours + span
    return doublings, hours


def _typical_volume(config: Config, origins: float) -> float:
    division, initiation = config.division, config.initiation
    if not any(config.growth_rates) or not config.divides:
        return config.founder.volume
    if division.volume and division.rule in ("volume", "independent_adder"):
        return division.volume * (0.7 if division.rule == "volume" else 1.4)
    if not config.cell.replication:
        return config.founder.volume
    if initiation.signal == "volume_per_origin":
        return math.log(2) * initiation.threshold * origins
    return _TYPICAL_VOLUME_PER_ORIGIN * origins


def _seconds_per_hour(config: Config, cell: TypicalCell) -> float:
    run, titration, noise = config.run, config.titration, config.noise
    chemistry = _activity(config, cell)
    events, relaxation = chemistry.events_per_hour, chemistry.relaxation_rate
    explicit = titration.binding == "explicit"
    interruptions = chemistry.interruptions_per_hour
    if explicit:
        unbinding = titration.on_rate * titration.dissociation_constant
        bindings = 2 * unbinding * titration.sites * math.sqrt(cell.origins) * run.system_size
        events += bindings
        reads_dnaa = read_by_variables(config, Scope(config)) & {*DNAA_SPECIES, *DNAA_REGULATORS}
        interruptions += bindings if reads_dnaa else 0
    noisy = noise.lipid or noise.rida or noise.dnaa or noise.langevin
    fixed_seconds = _NOISE_STEP_SECONDS / noise.step if noisy else 0.0
    event_seconds = _EVENT_SECONDS + _OPERATION_SECONDS * chemistry.operations
    if run.method == "mean-field":
        steps = 1e4 if explicit else _SOLVER_STEPS * math.sqrt(1 + relaxation)
        steps = max(steps, chemistry.delay_steps)
        return fixed_seconds + steps * _EVENTS_PER_SOLVER_STEP * event_seconds
    window_seconds = _WINDOW_SECONDS + event_seconds
    fixed_seconds += (chemistry.delayed_per_hour * 2 + chemistry.flow_steps) * window_seconds
    flow_seconds = interruptions * window_seconds
    sparse_seconds = _SPARSE_EVENT_SECONDS * events
    sparse_seconds += _SPARSE_OPERATION_SECONDS * chemistry.operations * chemistry.outdated_per_hour
    if len(config.reactions) <= FEW_REACTIONS:
        sparse_seconds = math.inf
    if run.method == "tau":
        leaps = math.inf if explicit else (1 + relaxation) / run.leap_tolerance
        exact_seconds = min(events * event_seconds, sparse_seconds) + flow_seconds
        leap_seconds = _EVENTS_PER_LEAP * leaps * event_seconds
        leap_seconds += 4 * leaps * window_seconds if chemistry.flow_steps else 0
        return fixed_seconds + min(exact_seconds, leap_seconds)
    fixed_seconds += flow_seconds
    # The dense steps gain more from vectors the more cells they have.
    cells_at_once = run.lineages if run.mode == "lineage" else math.inf
    share = max(_SHARE_IN_ONE_LINEAGE * cells_at_once**-0.3, _SHARE_IN_FULL_VECTORS)
    return fixed_seconds + min(events * event_seconds * share, sparse_seconds)


def _activity(config: Config, cell: TypicalCell) -> Activity:
    """Return the cached reaction rates of a typical cell. Every task of a run needs them."""
    if not (known := _known_activity(config)):
        cached = _activity_cache(config.model_dump_json(exclude={"run": {"seed", "lineages"}}))
        if not cached:
            cached.append(activity(with_mutations(config), cell))
        known.append(cached[0])
    return known[0]


@cached_by_identity
def _known_activity(config: Config) -> list[Activity]:
    return []


@lru_cache(maxsize=4096)
def _activity_cache(settings: str) -> list[Activity]:
    return []
