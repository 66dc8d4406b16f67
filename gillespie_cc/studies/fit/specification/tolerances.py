"""`fit.tolerance`: an extra standard deviation by which a model may differ from a statistic."""

from collections.abc import Mapping

from ....errors import InputError
from ....schema.time_units import quantity_in
from ....text.messages import quote, suggestion
from ..data.statistics import Statistic, is_logarithmic, scale_derivative
from ..problem import Problem
from .settings import percentage
from .targets import hours_unit


def add_tolerances(problem: Problem, tolerances: Mapping[str, float | str]) -> None:
    keys = list(dict.fromkeys(statistic.key for statistic in problem.statistics))
    for key in tolerances:
        if key not in keys:
            raise InputError(
                f"fit.tolerance has {key}, which is not compared; {suggestion(key, keys)}"
            )
    for column, comparison in enumerate(problem.comparisons):
        if tolerance := tolerances.get(comparison.measured.key):
            measured = _with_tolerance(comparison.measured, tolerance)
            problem.comparisons[column] = comparison._replace(measured=measured)


def _with_tolerance(statistic: Statistic, tolerance: float | str) -> Statistic:
    amount, relative = _absolute_tolerance(statistic, tolerance)
    error = statistic.error / scale_derivative(statistic.scale, statistic.value)
    suits_scale = relative and statistic.scale == "log"
    # Only a small standard deviation converts accurately to another scale. So if an absolute
    # tolerance exceeds the error, the error is converted, and the plain scale is used.
    if amount > error and not suits_scale:
        return statistic._replace(scale="plain", error=error, tolerance=amount)
    return statistic._replace(tolerance=amount * scale_derivative(statistic.scale, statistic.value))


def _absolute_tolerance(statistic: Statistic, tolerance: float | str) -> tuple[float, bool]:
    """The tolerance in the statistic's unit, and whether it was given as a relative one."""
    if quantity := quantity_in(tolerance):
        if hours_unit(quantity) != statistic.unit:
            raise InputError(
                f"fit.tolerance.{statistic.key} = {quote(tolerance)} does not have the unit of "
                f'{statistic.label} ({statistic.unit or "none"}); write one such as "10%".'
            )
        return quantity.in_hours, False
    share = percentage(tolerance)
    if share is None and (statistic.ratio or is_logarithmic(statistic.key)):
        share = float(tolerance)
    return (float(tolerance), False) if share is None else (share * abs(statistic.value), True)
