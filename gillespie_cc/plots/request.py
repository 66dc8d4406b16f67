"""What a user asked to see, and what to show where they did not say."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..stats.course import Cycle
from ..stats.headline import about_initiation
from ..stats.sample import Sample
from ..store.schema import user_quantities
from .style import Series


@dataclass(frozen=True)
class Request:
    sources: Sequence[Series]
    quantities: Sequence[str]
    scaled: bool | None  # None: only where the units differ
    lineage: int | None
    generations: int | None
    lags: int

    @property
    def samples(self) -> list[Sample]:
        return [source.sample for source in self.sources]

    @property
    def own(self) -> list[str]:
        """The species, gene states and observables that every source has."""
        own = [user_quantities(one.run.settings) if one.run else {} for one in self.samples]
        return [name for name in own[0] if all(name in others for others in own)]

    @property
    def traced(self) -> bool:
        return all(one.run and "traces" in one.run.tables for one in self.samples)

    @property
    def cycled(self) -> bool:
        """Whether all have a course over the cell cycle."""
        return all(Cycle(sample).quantities for sample in self.samples)

    @property
    def grows(self) -> bool:
        return any(one.run is None or any(one.run.config.growth_rates) for one in self.samples)

    @property
    def about_initiation(self) -> bool:
        """Otherwise the user's own quantities are the subject."""
        return not self.own or any(one.run and about_initiation(one.run) for one in self.samples)

    def of_cells(self) -> list[str]:
        """The quantities asked for, where X stands for its value at the cell's end; or the best."""
        known = {name for sample in self.samples for name in sample.quantities}
        if self.quantities:
            ends = {name.removeprefix("end_") for name in known} - known
            return [f"end_{name}" if name in ends else name for name in self.quantities]
        initiates = any(np.isfinite(sample.initiations.size).any() for sample in self.samples)
        if initiates and self.about_initiation:
            return ["initiation_size"]
        names = [f"end_{name}" for name in self.own]
        names += ["birth_size", "division_size", "generation_time"]
        return [next((name for name in names if name in known), "initiation_size")]
