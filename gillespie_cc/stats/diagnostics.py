"""Warnings about a sample: withheld intervals, and runs that are not in a steady state."""

from collections.abc import Iterator

import numpy as np
import scipy  # scipy.special loads on first use, which keeps it out of the start of `run`

from ..schema import Config
from ..schema.user_defined import reads_time
from ..store import Run
from ..store.schema import user_quantities
from .estimates import Floats, Indices, share
from .sample import Sample

MIN_BURN_IN = 10  # ten generations of growth dilute the founder's contents a thousandfold
EARLY_GENERATIONS = 4
FALSE_POSITIVE_RATE = 1e-4
MIN_CELLS_TO_WARN = 50  # with fewer cells, missing intervals need no explanation
_NO_DEATH_IN_BURN_IN = (
    "No cell dies in burn-in, so death selects among the cells only during the run; for a steady "
    'state, set run.mode = "population".'
)
_AGEING = "The figure of the kind poles shows how the cells change with the age of their pole."


def sample_warnings(sample: Sample) -> list[str]:
    """Every warning that goes with the sample's statistics and figures."""
    warnings = list(sample.warnings)
    if sample.blocks.reason and sample.used.sum() >= MIN_CELLS_TO_WARN:
        warnings.append(f"Intervals are withheld: {sample.blocks.reason}.")
    if sample.run is not None and np.isfinite(sample.values("generation_time")).any():
        warnings += _steady_state_warnings(sample, sample.run)
    return warnings


def _steady_state_warnings(sample: Sample, run: Run) -> Iterator[str]:
    burn_in = run.config.run.burn_in
    remedy = f"raise run.burn_in above {max(burn_in, 29)}"
    # Burn-in has no death in these modes, so a longer one would not help.
    dies_after_burn_in = sample.facts["dead_cells"] > 0 and sample.ensemble != "population"
    cause = _NO_DEATH_IN_BURN_IN if run.config.run.follow == "random" else _AGEING
    if dies_after_burn_in and (change := _change_of_death_share(sample, run)):
        yield (
            f"{change[0]:.1%} of the cells die in the first generation and {change[1]:.1%} in "
            f"later ones, and these numbers pool them. {cause}"
        )
        return
    if burn_in < MIN_BURN_IN:
        yield (
            f"A burn-in of {burn_in} generations is too short to forget the founder; "
            f"for steady-state numbers, {remedy}."
        )
    if run.config.cell.shifts:
        yield "The run has nutrient shifts, and these numbers pool the cells before and after them."
    elif changes_with_time(run.config):
        yield "The model changes with time, and these numbers pool the cells of all times."
    elif burn_in >= MIN_BURN_IN:
        generation, lineage = run.column("cells", "generation"), run.column("cells", "lineage")
        if sample.ensemble == "population":
            # At a given time, the cells of late generations are the fast ones, so time is used.
            cycle = np.nanmean(sample.values("generation_time")) or np.inf
            generation = (run.column("cells", "birth_time") // cycle).clip(0).astype(np.int64)
        user_names = [f"birth_{name}" for name in user_quantities(run.settings)]
        for name in ("initiation_size", "birth_size", *user_names):
            if drift := _drift(sample.values(name), generation, lineage):
                means = (
                    f"{name} averages {drift[0]:.4g} in the first generations and {drift[1]:.4g} "
                    "in the later half"
                )
                if dies_after_burn_in:
                    yield f"The cells are not in a steady state: {means}. {cause}"
                else:
                    yield f"The burn-in seems too short: {means}; {remedy}."
                return


def _change_of_death_share(sample: Sample, run: Run) -> tuple[float, float] | None:
    """The shares of deaths in the first and in the later generations, if they clearly differ."""
    fate, first = run.column("cells", "fate"), sample.parent < 0
    died, ended = fate == b"died", sample.used & (fate != b"unfinished")
    early, late = (
        share(died[ended & part], sample.blocks.of_cell[ended & part]) for part in (first, ~first)
    )
    if early.value is None or early.low is None or early.high is None:
        return None
    if late.value is None or late.low is None or late.high is None:
        return None
    chance = np.hypot(early.high - early.low, late.high - late.low)  # four standard errors
    return (early.value, late.value) if abs(early.value - late.value) > chance else None


def changes_with_time(config: Config) -> bool:
    """Whether a formula reads the time, or the synthesis of DnaA is periodic."""
    induced = any("expression.induction_amplitude" in event.set for event in config.events.values())
    return reads_time(config) or induced or config.expression.induction_amplitude > 0


def _drift(values: Floats, generation: Indices, lineage: Indices) -> tuple[float, float] | None:
    """The early and the late mean, if they differ by more than chance and enough to matter."""
    known = np.isfinite(values)
    half = (generation[known].max(initial=0) + 1) // 2
    is_early = known & (generation < min(EARLY_GENERATIONS, half))
    early, late = values[is_early], values[known & (generation >= half)]
    if len(early) == 0 or len(late) < 5:
        return None
    # Counting each lineage as one observation is conservative, whatever the correlation within it.
    lineages = np.count_nonzero(np.bincount(lineage[is_early]))
    chance = scipy.special.stdtrit(max(len(late) // 3, 2), 1 - FALSE_POSITIVE_RATE) * np.sqrt(
        2 / lineages
    )
    limit = max(max(chance, 0.5) * late.std(), 1e-3 * abs(late.mean()))
    return (early.mean(), late.mean()) if abs(early.mean() - late.mean()) > limit else None
