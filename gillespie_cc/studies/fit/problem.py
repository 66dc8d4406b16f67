"""What a fit varies, what it simulates at each point, and what it compares."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ...config import resolve
from ...schema import Config
from ...stats.estimates import Floats
from .cutting import Cutter
from .priors import Prior
from .statistics import Statistic


class Parameter(NamedTuple):
    key: str
    prior: Prior
    condition: str | None = None  # where each has a value of its own

    @property
    def name(self) -> str:
        return self.key if self.condition is None else f"{self.key}[{self.condition}]"

    def setting(self, place: float) -> Any:
        """As a run file spells it."""
        value = self.prior.value(place)
        if self.prior.whole:
            return int(value)
        value = min(max(float(f"{value:.8g}"), self.prior.low), self.prior.high)
        return f"{value!r} {self.prior.unit}" if self.prior.unit else value


@dataclass(eq=False)
class Scenario:
    """One simulation at each point: a measured condition, or a strain of the targets."""

    label: str
    condition: str | None
    fixed: dict[str, Any]  # its own settings, which win over the fitted values
    keys: list[str] = field(default_factory=list)  # of the statistics that it gives
    cutter: Cutter | None = None
    imaged: dict[str, str] = field(default_factory=dict)  # by statistic: whose camera scale it has
    enlargeable: bool = False  # whether more lineages may be simulated, to lower its noise


class Comparison(NamedTuple):
    measured: Statistic
    scenario: int
    wild_type: int | None = None


class Group(NamedTuple):
    """Comparisons whose errors are correlated: those of one condition, or all targets."""

    columns: list[int]
    inputs: list[int]  # the parameters on which they depend
    sampled: bool  # the simulations repeat the measurement's sampling error


@dataclass(eq=False)
class Problem:
    """A point has a place from 0 to 1 for each parameter."""

    model: dict[str, Any]
    parameters: list[Parameter]
    conditions: dict[str, dict[str, Any]]
    scenarios: list[Scenario] = field(default_factory=list)
    comparisons: list[Comparison] = field(default_factory=list)
    groups: list[Group] = field(default_factory=list)
    folds: dict[str, list[int]] = field(default_factory=dict)  # comparisons to leave out in turn
    rivals: dict[str, dict[int, float]] = field(default_factory=dict)  # held places, by parameter
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    random: bool = True  # whether two simulations at one point differ
    budget: float | None = None
    points: int | None = None

    @property
    def statistics(self) -> list[Statistic]:
        return [comparison.measured for comparison in self.comparisons]

    @property
    def observed(self) -> Floats:
        return np.array([statistic.scaled for statistic in self.statistics])

    @property
    def stated_errors(self) -> Floats:
        """The errors that no simulation repeats: those of the targets, and the tolerances."""
        errors = np.array([statistic.error for statistic in self.statistics])
        for group in self.groups:
            errors[group.columns] *= not group.sampled
        return np.hypot(errors, [statistic.tolerance for statistic in self.statistics])

    @property
    def centre(self) -> Floats:
        return self.from_shares(np.full((1, len(self.parameters)), 0.5))[0]

    def from_shares(self, shares: Floats) -> Floats:
        """Uniform points become draws from the prior."""
        pairs = zip(self.parameters, shares.T, strict=True)
        return np.column_stack([parameter.prior.quantile(share) for parameter, share in pairs])

    def rounded(self, points: Floats) -> Floats:
        """The points with each whole-number parameter at the place of the value simulated."""
        points = points.copy()
        for index, parameter in enumerate(self.parameters):
            if parameter.prior.whole:
                points[:, index] = parameter.prior.place(parameter.prior.value(points[:, index]))
        return points

    def log_prior(self, points: Floats) -> Floats:
        pairs = zip(self.parameters, points.T, strict=True)
        density = sum(parameter.prior.log_density(place) for parameter, place in pairs)
        return np.where(((points >= 0) & (points <= 1)).all(axis=1), density, -np.inf)

    def inputs(self, condition: str | None) -> list[int]:
        return [i for i, one in enumerate(self.parameters) if one.condition in (None, condition)]

    def values(self, point: Floats, condition: str | None) -> dict[str, Any]:
        chosen = ((self.parameters[i], point[i]) for i in self.inputs(condition))
        return {parameter.key: parameter.setting(place) for parameter, place in chosen}

    def config(self, scenario: Scenario, point: Floats, last: Mapping[str, Any] = {}) -> Config:
        values = self.values(point, scenario.condition)
        return resolve(self.model, values, scenario.fixed, last)
