"""`Summary`: the statistics of one condition, as a dict that prints as a report."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from ..stats.sample import Sample
from ..stats.summary_data import SummaryData, compute_summary
from .summary_table import summary_frame, summary_html
from .summary_text import render_summary


class Summary(dict[str, Any]):
    """The statistics of one condition, as a flat dict that prints as a readable report.

    `Result.summary` and `Measurements.summary` return one. It has the keys that
    ``gillespie-cc summary --json`` prints, which the manual's page on statistics lists. A statistic
    ``KEY`` comes with ``KEY_low`` and ``KEY_high``, the ends of its 95% interval, and ``KEY_n``,
    the number of observations. A value that cannot be computed is None.

    Attributes
    ----------
    tables : dict of str to pandas.DataFrame
        Histograms, the binned means of the adder plots, means through the cell cycle, and the
        cross-correlation at each lag.
    warnings : list of str
        Reasons to distrust the numbers, such as failed lineages or a short burn-in.

    Notes
    -----
    Related cells resemble each other, so the intervals come from a jackknife that leaves out a
    whole lineage, or a long part of one, at a time.

    Examples
    --------
    >>> import gillespie_cc as gcc
    >>> settings = {"run": {"lineages": 10, "generations": 20, "seed": 1}}
    >>> summary = gcc.simulate("full", settings, workers=1, progress=False).summary()
    >>> summary["cells"]
    200
    >>> summary["v_mean_low"] < summary["v_mean"] < summary["v_mean_high"]
    True
    >>> list(summary.tables["adder_bins"])
    ['size', 'added', 'added_low', 'added_high', 'n']
    """

    def __init__(self, *args: Any, **values: Any) -> None:
        super().__init__(*args, **values)
        self.tables: dict[str, pd.DataFrame] = {}
        self.warnings: list[str] = []
        self._data = SummaryData()

    def to_frame(self) -> pd.DataFrame:
        """Return the statistics as a table.

        Returns
        -------
        pandas.DataFrame
            A row per statistic, indexed by its key. The columns are its ``value``, the ``low`` and
            ``high`` ends of its 95% interval, the number ``n`` of observations, and its ``unit``.
            A number that is unknown is missing, as is the interval of a quantile. The unit is
            empty for a pure number, and if a measured table states none.

        Examples
        --------
        >>> import gillespie_cc as gcc
        >>> result = gcc.simulate("full", {"run": {"lineages": 4, "generations": 25, "seed": 1}})
        >>> table = result.summary().to_frame()
        >>> list(table), table.loc["generation_time_mean", "unit"]
        (['value', 'low', 'high', 'n', 'unit'], 'h')
        """
        return summary_frame(self, self._units)

    @property
    def _units(self) -> dict[str, str]:
        return self._data.units

    def __repr__(self) -> str:
        try:
            return render_summary(self, self._data)
        except KeyError:  # the user built or pruned this dict, and it lacks keys of the report
            return f"Summary({super().__repr__()})"

    def _repr_html_(self) -> str | None:
        try:
            report = render_summary(self, self._data)
        except KeyError:
            return None  # the notebook then shows the text
        return summary_html(self, self._data, heading=report.partition("\n\n")[0])

    def _repr_pretty_(self, printer: Any, _cycle: bool) -> None:
        printer.text(repr(self))  # IPython would otherwise show the dict


def summarise(
    sample: Sample,
    *,
    lags: int = 5,
    quantities: Sequence[str] = (),
    reporters: Sequence[str] | None = None,
    cross_correlation: Sequence[str] | None = None,
    max_lag: float | str | None = None,
    with_tables: bool = True,
) -> Summary:
    """Summarise a sample. The caller must show `Summary.warnings` to the user."""
    data = compute_summary(
        sample, lags, quantities, reporters, cross_correlation, max_lag, with_tables
    )
    summary = Summary(data.values)
    summary.tables, summary.warnings, summary._data = data.tables, data.warnings, data
    return summary
