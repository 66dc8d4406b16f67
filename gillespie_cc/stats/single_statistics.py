"""Computing one key of a summary without the others, which together take far longer."""

import re
from collections.abc import Callable
from functools import cache, partial

from . import estimates
from .analyses.correlations import correlations_of_relatives, lag_correlations
from .analyses.homeostasis import step_of
from .definitions import STEPS, definition_of
from .estimates import Estimate
from .pedigree import relatives
from .sample import STANDARD_QUANTITIES, Sample

Estimator = Callable[[Sample], Estimate]
_SYNONYMS = {"sister_r": "initiation_size_sister_r"}
_STANDARD = "|".join(STANDARD_QUANTITIES)


@cache
def estimator_of(key: str) -> Estimator | None:
    """The function that gives the summary's value of `key`; None if it needs the whole summary."""
    key = _SYNONYMS.get(key, key)
    if (definition := definition_of(key)) and definition.estimate:
        return definition.estimate
    if match := re.fullmatch(r"successive_r|lag_([2-9]|[1-9]\d\d?)_r", key):
        return partial(_lag_correlation, int(match[1] or 1))
    if key.endswith("_slope") and (step := key.removesuffix("_slope")) in STEPS:
        return lambda sample: step_of(sample, step).slope()
    if match := re.fullmatch(f"({_STANDARD})_(mean|cv)", key):
        return partial(_moment, estimates.mean if match[2] == "mean" else estimates.cv, match[1])
    if match := re.fullmatch(f"({_STANDARD})_(mother|sister|cousin)_r", key):
        return partial(_correlation, match[1], match[2])
    return None


def _lag_correlation(lag: int, sample: Sample) -> Estimate:
    return lag_correlations(sample, lag)[-1]


def _moment(estimate: Callable[..., Estimate], quantity: str, sample: Sample) -> Estimate:
    return estimate(sample.values(quantity), sample.blocks.of_cell)


def _correlation(quantity: str, kind: str, sample: Sample) -> Estimate:
    pairs = relatives(sample.parent)
    return correlations_of_relatives(sample, quantity, pairs, sample.blocks.of_cell)[kind]
