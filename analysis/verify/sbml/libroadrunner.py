"""Compare published SBML models, and networks that we export, with libRoadRunner."""

from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...manual.pages import ROOT
from ..check import SEED, SKIPPED_WITHOUT_EXTRA, Check, simulate
from .semantic_suite import FOLDER, SKIPPED_WITHOUT_FILES

LIMIT = 4.5  # standard errors
_RELATIVE_LIMIT = 1e-4
_SAMPLES = 10
TimeCourses = NDArray[np.float64]  # by run, time and species


class PublishedModel(NamedTuple):
    title: str
    file: str
    duration: int  # in the file's unit
    unit: str
    runs: int
    settings: dict[str, Any]


MODELS = (
    PublishedModel("repressilator", "BIOMD0000000012.xml", 300, "min", 1000, {}),
    PublishedModel(
        "Vilar's oscillator", "BIOMD0000000035.xml", 50, "h", 300, {"sbml.molecules_per_unit": 1}
    ),
)
# A network with each kind of rate law, a gene, an observable, an event, a volume and a system size.
MIXTURE = {
    "model": "empty",
    "run": {"system_size": 2},
    "founder": {"volume": 1.5},
    "species": {"M": 0, "P": 5, "D": 0, "S": 12},
    "parameters": {"k": 6},
    "observables": {"free_share": "P / max(P + 2 * D, 1)"},
    "genes": {"reporter": {"position": 0.3, "states": ["off", "on"]}},
    "reactions": {
        "opens": {"equation": "off -> on", "rate": 2},
        "closes": {"equation": "on -> off", "propensity": "on * (1 + log(1 + D))"},
        "reads": {"equation": "on -> on + M", "rate": "k"},
        "makes": {
            "equation": "M -> M + P",
            "rate": 3,
            "repressors": {"species": "D", "constant": 4},
        },
        "decays": {"equation": "M ->", "rate": 2, "michaelis_constant": 1},
        "pairs": {"equation": "2 P -> D", "rate": 0.05},
        "parts": {"equation": "D -> 2 P", "propensity": "D * (0.2 + hill(free_share, 0.5, 2))"},
        "drains": {"equation": "S ->", "propensity": "5 * volume"},
    },
    "events": {"refills": {"when": "S < 3 and k > 4", "set": {"k": "k / 2", "S": "S + 10"}}},
}


def our_courses(
    model: Any, settings: dict[str, Any], span: float, unit: str
) -> tuple[Any, TimeCourses]:
    times = {"run.duration": f"{span} {unit}", "run.trace_every": f"{span / _SAMPLES} {unit}"}
    result = simulate(model, settings | times)
    species = list(result.config["species"])
    return result, result.traces[species].to_numpy(float).reshape(-1, _SAMPLES + 1, len(species))


def roadrunner_courses(file: Path, species: list[str], span: float, runs: int) -> TimeCourses:
    """Simulate with libRoadRunner: by its ODE solver if `runs` is 1, and otherwise exactly."""
    import roadrunner

    runner = roadrunner.RoadRunner(str(file))
    if runs > 1:
        runner.setIntegrator("gillespie")
        runner.integrator.seed, runner.integrator.variable_step_size = SEED, False
    else:
        runner.integrator.relative_tolerance = runner.integrator.absolute_tolerance = 1e-10
    courses = []
    for _ in range(runs):
        runner.resetAll()
        courses.append(np.array(runner.simulate(0, span, _SAMPLES + 1, species)))
    return np.array(courses)


def largest_difference(ours: TimeCourses, theirs: TimeCourses) -> float:
    """Return the largest difference of a mean or a variance, in standard errors.

    The errors come from the pooled samples, which have one distribution under the null hypothesis.
    """
    worst, weight = 0.0, 1 / len(ours) + 1 / len(theirs)
    squares = [(courses - courses.mean(axis=0)) ** 2 for courses in (ours, theirs)]
    for first, second in ((ours, theirs), squares):
        error = np.sqrt(np.concatenate([first, second]).var(axis=0) * weight)
        difference = np.abs(first.mean(axis=0) - second.mean(axis=0))
        worst = max(worst, (difference / np.maximum(error, 1e-9)).max())
    return worst


def _compare(case: str, ours: TimeCourses, theirs: TimeCourses) -> Check:
    if len(theirs) == 1:
        error = (np.abs(ours - theirs) / np.abs(theirs).max(axis=1, keepdims=True)).max()
        tolerance_used = error / _RELATIVE_LIMIT
        return Check(
            f"{case}, equations", f"{error:.0e}", "≤ 1e-04", tolerance_used <= 1, tolerance_used
        )
    difference = largest_difference(ours, theirs)
    return Check(
        f"{case}, {len(theirs):,} runs",
        f"{difference:.1f}",
        f"≤ {LIMIT}",
        difference <= LIMIT,
        difference / LIMIT,
    )


def check_published(
    model: PublishedModel, runs: int, changes: dict[str, Any] | None = None
) -> Check:
    settings = model.settings | {"run.lineages": 2 * runs} | (changes or {})
    result, ours = our_courses(FOLDER / model.file, settings, model.duration, model.unit)
    theirs = roadrunner_courses(
        FOLDER / model.file, list(result.config["species"]), model.duration, runs
    )
    return _compare(model.title, ours, theirs)


def biomodels(quick: bool) -> Iterator[Check]:
    """BioModels in libRoadRunner: largest difference of a mean or variance, in standard errors"""
    if not find_spec("roadrunner") or not all((FOLDER / model.file).is_file() for model in MODELS):
        yield SKIPPED_WITHOUT_FILES if find_spec("roadrunner") else SKIPPED_WITHOUT_EXTRA
        return
    for model in MODELS[: 1 if quick else None]:
        yield check_published(model, 40 if quick else model.runs)


def export(quick: bool) -> Iterator[Check]:
    """Exported networks in libRoadRunner: difference in standard errors, or relative for ODEs"""
    if not find_spec("roadrunner"):
        yield SKIPPED_WITHOUT_EXTRA
        return
    for title, model in (("dimers", ROOT / "runs" / "empty.toml"), ("mixture", MIXTURE)):
        for method, runs in (("mean-field", 1), ("ssa", 200 if quick else 4000)):
            settings: dict[str, Any] = {"run.method": method, "run.lineages": runs}
            if model is MIXTURE and runs == 1:  # libRoadRunner's exact method cannot handle time
                settings["events.doubles"] = {"when": "time >= 3.2", "set": {"P": "2 * P"}}
            result, ours = our_courses(model, settings, 5, "h")
            with TemporaryDirectory() as folder:
                (file,) = result.export(Path(folder, "model.xml"))
                theirs = roadrunner_courses(file, list(result.config["species"]), 5, runs)
            yield _compare(title, ours, theirs)
