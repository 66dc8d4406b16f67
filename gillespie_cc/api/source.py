"""Private: what simulated and measured cells have in common."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from ..stats.sample import Sample
from ..stats.summary import Summary, summarise
from ..text.warnings import warn

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Source(ABC):
    @abstractmethod
    def _samples(self) -> list[Sample]:
        """One for each condition."""

    def summary(
        self,
        *,
        lags: int = 5,
        quantities: Sequence[str] = (),
        reporters: Sequence[str] | None = None,
    ) -> Summary:
        """The statistics that the `summary` command prints, as a dict that prints readably.

        Args:
            lags: correlate initiation sizes up to this many initiations apart.
            quantities: further columns of the cells, to average and to correlate among relatives.
            reporters: two species or columns, to split their noise into intrinsic and extrinsic.
        """
        samples = self._samples()
        if len(samples) > 1:
            names = ", ".join(repr(sample.condition) for sample in samples)
            raise InputError(
                f"the table has several conditions ({names}); choose one, as in "
                f"table[{samples[0].condition!r}].summary(), or loop over the table."
            )
        summary = summarise(samples[0], lags=lags, quantities=quantities, reporters=reporters)
        warn(samples[0].condition, summary.warnings)
        return summary

    def plot(self, kind: str = "overview", **options: Any) -> "Figure":
        """Draw these cells alone. The kinds and options are those of `gillespie_cc.plot`."""
        from ..plots.overlay import overlay

        return overlay(self._samples(), kind, **options)
