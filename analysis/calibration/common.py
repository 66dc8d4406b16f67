"""Run the fits and simulations of the calibration, and format their numbers for its tables."""

import tomllib
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.figure import Figure

import gillespie_cc as gcc

from ..manual.pages import ROOT, table

FITS = ROOT / "runs" / "calibration"
MICROSCOPE = ROOT / "runs" / "calibrated_microscope.toml"
SI, WITZ = "si2019.xlsx", "witz2019.csv"
FitSummary = Mapping[str, Any]


class FailedLineagesError(RuntimeError):
    """Some lineages of a run failed, so its statistics would describe only the survivors."""


class CalibrationReport(NamedTuple):
    parts: dict[str, str]  # of the manual's page, by name
    figure: Figure | None = None


@dataclass(frozen=True)
class Calibration:
    """The folders of the measured tables and of the output, and the number of workers."""

    data: Path
    output: Path
    workers: int | None = None

    def fit(self, name: str, model: Path | None = None, **settings: Any) -> FitSummary:
        """Run the fit `name`, and return its summary. A fit in the output folder is resumed."""
        model, folder = model or FITS / f"{name}.toml", self.output / name
        with warnings.catch_warnings(action="ignore", category=gcc.ResultWarning):
            found = gcc.fit(model, settings, output=folder, workers=self.workers).summary()
        (self.output / f"{name}.txt").write_text(
            "\n".join([repr(found), *found["warnings"]]), "utf-8"
        )
        return found

    def summary(
        self, model: str | Path, settings: Mapping[str, Any], lineages: int = 64
    ) -> FitSummary:
        """Simulate 100 cells per lineage by the exact method, and return their summary."""
        run = {"run": {"seed": 1, "lineages": lineages, "generations": 100, "burn_in": 20}}
        with warnings.catch_warnings(action="ignore", category=gcc.ResultWarning):
            result = gcc.simulate(model, run | dict(settings), workers=self.workers, progress=False)
            found = result.summary(lags=2)
        if found["failed_lineages"]:
            raise FailedLineagesError(
                f"{model} loses {found['failed_lineages']} lineages at {settings}"
            )
        return found


def settings_in(path: Path) -> dict[str, Any]:
    return tomllib.loads(path.read_text("utf-8"))


def si_conditions() -> dict[str, dict[str, Any]]:
    return dict(settings_in(FITS / "noise.toml")["fit"]["conditions"])


def estimate(found: FitSummary, key: str = "median", form: str = ".3g") -> str:
    """A number with its interval."""
    stem = "" if key == "median" else f"{key}_"
    value, low, high = (number(found[name], form) for name in (key, f"{stem}low", f"{stem}high"))
    return f"{value} [{low}, {high}]"


def number(value: float, form: str = ".3g") -> str:
    text = format(value, form)
    return (f"{float(text):.0f}" if "e+" in text else text).replace("-", "−")


def p_value(found: FitSummary) -> str:
    return f"{found['p_value']:.2g}" if found["p_value"] >= 1e-3 else "< 0.001"


def nested_models_table(
    fits: Mapping[str, FitSummary], reference: FitSummary, statistic: str, what: str
) -> str:
    """Tabulate each fit's log Bayes factor, p-value and largest relative error of `statistic`."""
    rows = []
    for name, found in fits.items():
        compared = [row for row in found["statistics"] if row["statistic"] == statistic]
        errors = [abs(row["best"] / row["measured"] - 1) for row in compared if row["best"]]
        evidence = found["log_evidence"] - reference["log_evidence"]
        worst = f"{max(errors):.0%}" if errors else "lineages fail"
        rows.append((name, number(evidence, "+z.1f"), p_value(found), worst))
    return table(("Model", "Log evidence", "p", f"Largest error of {what}"), rows)
