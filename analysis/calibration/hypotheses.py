"""Refit the hypotheses in the literature, and score each against all experiments."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

import gillespie_cc as gcc

from ..manual.pages import table
from .common import FITS, MICROSCOPE, RUNS, Calibration, CalibrationReport, Summary, settings_in
from .preset import TARGETS, without_cross_validation
from .shipped import best_values, keep_in_step, without
from .tables import number, p_value

REFITS = Path(__file__).with_suffix(".toml")

FILES = {
    name: RUNS / "hypotheses" / f"{name}.toml"
    for name in ("titration", "switch", "both", "extrusion")
}
# The experiments that tell the hypotheses apart best.
_COMPARED = (
    *("ATP share", "ATP share without RIDA", "140 more sites, slow", "origins after shut-off"),
    "DnaA × 6 over × 0.25",
)


def fit_settings(name: str) -> dict[str, Any]:
    """The settings of the preset's fit, with this hypothesis's priors and targets."""
    preset, own = without_cross_validation(), settings_in(REFITS)[name]
    priors = preset["fit"]["parameters"]
    kept = {key: prior for key, prior in priors.items() if key.startswith(tuple(own["keep"]))}
    fit = preset["fit"] | own["fit"] | {"targets": [TARGETS, FITS / "shut_off.csv"]}
    return {"run": preset["run"], "fit": fit | {"parameters": kept | own.get("parameters", {})}}


def report(calibration: Calibration) -> CalibrationReport:
    fits = {}
    for name in settings_in(REFITS):
        settings = fit_settings(name)
        model = without(FILES[name], list(settings["fit"]["parameters"]))
        found = fits[name] = calibration.fit(name, model, **settings)
        targets = [row["condition"] for row in found["statistics"]]
        keep_in_step(calibration, FILES[name], best_values(found), targets)
    with warnings.catch_warnings(action="ignore", category=gcc.ResultWarning):
        score = gcc.score(
            *FILES.values(), MICROSCOPE, settings={"run.seed": 1}, workers=calibration.workers
        )
    (calibration.output / "score.txt").write_text("\n".join([str(score), *score.warnings]), "utf-8")
    parts = {
        "refits": _refits(fits),
        "predictions": _predictions(score.table[score.table.model.isin(FILES)]),
        "scores": _scores(score.table),
        "unexplained": _unexplained(score.table),
    }
    return CalibrationReport(parts, score.plot())


def _refits(fits: Mapping[str, Summary]) -> str:
    rows = [
        (
            f"`{name}`",
            len(found["parameters"]),
            len(found["statistics"]),
            f"{sum(row['deviation'] ** 2 for row in found['statistics']):.0f}",
            p_value(found),
            number(found["log_evidence"], "z.1f"),
            f"{'Yes, in' if found['steady'] else 'Not in'} {found['rounds']} rounds",
        )
        for name, found in fits.items()
    ]
    return table(("Fit", "Parameters", "Rows", "χ²", "p", "Log evidence", "Converged"), rows)


def _predictions(rows: pd.DataFrame) -> str:
    def entry(row: Mapping[Any, Any]) -> str:
        if pd.isna(row["predicted"]):
            return "failed" if row["status"] == "failed" else "–"
        value = f"{row['predicted']:.2f}"
        return f"**{value}**" if row["status"] == "agrees" else value

    def worst(own: pd.DataFrame) -> str:
        errors, failed = (own.predicted / own.measured - 1).abs(), (own.status == "failed").sum()
        parts = [f"{errors.max():.0%}"] if errors.notna().any() else []
        return ", ".join([*parts, *([f"{failed} failed"] if failed else [])]) or "–"

    lines = []
    for name in _COMPARED:
        own = rows[rows["name"] == name]
        lines.append((*_measurement(own.iloc[0]), *map(entry, own.to_dict("records"))))
    ratios = rows.query("group == 'deletions' and ratio").groupby("model", sort=False)
    lines.append(("Largest error of a deletion ratio", "", *(worst(own) for _, own in ratios)))
    return table(("Experiment", "Measured", *(f"`{model}`" for model in FILES)), lines)


def _measurement(row: "pd.Series[Any]") -> tuple[str, str]:
    label = f"{row['name']} (disputed)" if row.disputed else row["name"]
    return label, f"{number(row.measured)} ± {row.error:.2g}"


def _scores(rows: pd.DataFrame) -> str:
    def entry(own: pd.DataFrame) -> str:
        counts = own.status.value_counts()
        applicable = len(own) - counts.get("not applicable", 0)
        failed = f", {counts['failed']} failed" if "failed" in counts else ""
        return f"{counts.get('agrees', 0)} of {applicable}{failed}" if applicable else "–"

    models, counted = list(rows.model.unique()), rows[~rows.disputed]
    groups = [
        *(
            (f"{g} (disputed)" if own.disputed.all() else g, own)
            for g, own in rows.groupby("group", sort=False)
        ),
        ("**all undisputed**", counted),
        ("of these, fitted", counted[counted.fitted]),
        ("of these, not fitted", counted[~counted.fitted]),
    ]
    lines = [
        (group, *(entry(own[own.model == model]) for model in models)) for group, own in groups
    ]
    return table(("Agrees with", *(f"`{model}`" for model in models)), lines)


def _unexplained(rows: pd.DataFrame) -> str:
    """The experiments with which no model agrees, and each one's closest prediction."""
    lines = []
    for _, own in rows.groupby("name", sort=False):
        if (own.status == "agrees").any():
            continue
        predicted, closest = own.dropna(subset="deviation"), "none"
        if len(predicted):
            best = predicted.loc[predicted.deviation.abs().idxmin()]
            closest = f"{number(best.predicted)} (`{best.model}`)"
        lines.append((*_measurement(own.iloc[0]), closest))
    return table(("Experiment", "Measured", "Closest prediction"), lines)
