"""From a checked configuration to the one record that the kernel reads."""

import math

import numpy as np

from ..config import Config
from ..config.presets import SWITCH_RATES, mapped_positions, with_mutations
from . import layout
from .layout import DivisionRule, Model, Placement
from .pools import Pools
from .records import new_record
from .table import fill_table


def build_model(wild_type: Config) -> Model:
    config = with_mutations(wild_type)
    model, pools = new_record(Model), Pools(config)
    _fill_initiation(model, config, pools)
    fill_table(model.chemistry, config, pools)
    # A deletion strain starts from the same founder as its wild type.
    _fill_founder(model, wild_type, pools)
    for fill in (_fill_sites, _fill_timers, _fill_division, _fill_paces, _fill_noise, _fill_run):
        fill(model, config)
    return model


def _fill_initiation(model: Model, config: Config, pools: Pools) -> None:
    target, given = model.initiation, config.initiation
    pools.observe(target.signal, ["signal"])
    pools.observe(target.raw_signal, ["raw signal"])
    model.chemistry.pools[target.signal.total].regulates = True  # it bounds the signal
    target.threshold, target.eclipse = given.threshold, given.eclipse
    target.sensing_time = given.sensing_time if pools.averages_signal else 0.0
    target.independent = given.firing == "independent"


def _fill_founder(model: Model, config: Config, pools: Pools) -> None:
    model.founder_volume = config.founder.volume
    has_switch = any(getattr(config.switch, name) for name in SWITCH_RATES)
    counts = {pools.of(name): count for name, count in config.species.items()}
    counts[layout.ADP if has_switch else layout.ATP] = config.founder.dnaa * config.founder.volume
    for pool, count in counts.items():
        scaled = count * config.run.system_size
        model.founder_counts[pool] = _nearest(scaled) if model.chemistry.whole_counts else scaled
    model.founder_counts[layout.ONE] = 1


def _nearest(value: float) -> int:
    return math.floor(value + 0.5)


def _fill_sites(model: Model, config: Config) -> None:
    sites, given = model.sites, config.titration
    whole = model.chemistry.whole_counts
    positions = mapped_positions(given.placement)
    sites.mapped = len(positions)
    sites.positions[: len(positions)] = positions
    borders = np.arange(layout.MAP_STRETCHES + 2) / layout.MAP_STRETCHES
    sites.before_stretch[:] = np.searchsorted(positions, borders).tolist()
    scaled = given.sites * config.run.system_size
    sites.count = _nearest(scaled) if whole else scaled
    if positions:
        sites.placement = Placement.MAPPED
    elif given.placement == "origin" or sites.count == 0:
        sites.placement = Placement.ORIGIN
    else:
        sites.placement = Placement.UNIFORM if whole else Placement.CONTINUOUS
    sites.dissociation_constant = given.dissociation_constant
    sites.explicit = given.binding == "explicit"
    # A copying must interrupt the chemistry where it changes a count, or would kink an equation.
    sites.scheduled = sites.explicit if whole else bool(positions)


def _fill_timers(model: Model, config: Config) -> None:
    timers = model.timers
    timers.seqa_delay = config.expression.seqa_delay
    timers.seqa_block = config.expression.seqa_block
    timers.rida_delay = config.switch.rida_delay
    timers.datA_position = config.loci.datA
    timers.datA_boost_time = config.switch.datA_boost_time


def _fill_division(model: Model, config: Config) -> None:
    division, given = model.division, config.division
    division.rule = DivisionRule[given.rule.upper()]
    division.volume, division.volume_cv = given.volume or 0.0, given.volume_cv
    division.bound_follows_dna = given.partition == "with_dna"
    division.at_random = model.chemistry.whole_counts or "partition" in config.noise.langevin
    division.septum_sd = config.variation.septum_sd


def _fill_paces(model: Model, config: Config) -> None:
    cell, pace = config.cell, model.paces[0]
    pace.time, pace.growth_rate = -math.inf, config.growth_rate
    pace.c_period, pace.d_period = cell.c_period, cell.d_period
    model.pace_count = 1 + len(cell.shifts)
    for shift, before, pace in zip(cell.shifts, model.paces, model.paces[1:], strict=False):
        pace.time = shift.time
        pace.growth_rate = before.growth_rate if shift.rate is None else shift.rate
        pace.c_period = before.c_period if shift.c_period is None else shift.c_period
        pace.d_period = before.d_period if shift.d_period is None else shift.d_period


def _fill_noise(model: Model, config: Config) -> None:
    noise, given, variation = config.noise, config.variation, model.variation
    on_grid = noise.lipid or noise.rida or noise.dnaa or set(noise.langevin) - {"partition"}
    model.noise_step = noise.step if on_grid else 0.0
    model.dnaa_noise = noise.dnaa * config.run.system_size**2
    for name in ("growth_rate", "c_period", "d_period"):
        setattr(variation, name, math.sqrt(math.log1p(getattr(given, f"{name}_cv") ** 2)))
    if variation.growth_rate:
        # The correlation of the logarithms that gives the rates themselves the one asked for.
        covariance = math.log1p(given.growth_rate_correlation * given.growth_rate_cv**2)
        variation.growth_memory = max(covariance / variation.growth_rate**2, -1.0)


def _fill_run(model: Model, config: Config) -> None:
    run, limits = config.run, model.limits
    limits.min_volume_per_origin = config.limits.min_volume_per_origin
    limits.max_origins, limits.max_volume = config.limits.max_origins, config.limits.max_volume
    population = run.mode == "population"
    # A culture's last cells finish their cycles, as cutting them would bias their statistics.
    cut = run.duration is not None and (not population or 0 in config.growth_rates)
    limits.end_time = run.duration if cut and run.duration else math.inf
    model.burn_in, model.random_phase = run.burn_in, population
    model.leap_tolerance = run.leap_tolerance
    model.trace_every = run.trace_every or 0.0
    model.snapshot_every = run.snapshot_every if population else 0.0
