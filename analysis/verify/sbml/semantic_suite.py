"""Run the semantic cases of the SBML Test Suite by the mean-field method, at its tolerances."""

import os
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

import gillespie_cc as gcc
from gillespie_cc.store.inputs import load_config

from ...manual.pages import ROOT
from ..check import Check, simulate

FOLDER = Path(os.environ.get("SBML_MODELS", ROOT.parent / "shared" / "data" / "sbml"))
SKIPPED_WITHOUT_FILES = Check(
    "all", "skipped", "needs its files' folder in the variable `SBML_MODELS`", None
)
_UNSUPPORTED = "not supported"


def check_case(case: Path, may_refuse: bool, changes: dict[str, Any] | None = None) -> Check:
    lines = (case / f"{case.name}-settings.txt").read_text("utf-8").splitlines()
    case_settings = {
        key: value.strip() for key, _, value in (line.partition(":") for line in lines)
    }
    expected = pd.read_csv(case / f"{case.name}-results.csv", index_col=0).rename(columns=str.strip)
    file, seconds = next(case.glob("*.xml")), float(case_settings["duration"])
    run = {"method": "mean-field", "lineages": 1, "duration": f"{seconds} s"}
    run["trace_every"] = f"{seconds / int(case_settings['steps'])} s"
    # The cases give amounts in moles. One molecule per unit keeps their numerical values.
    settings = {"run": run, "sbml.molecules_per_unit": 1} | (changes or {})
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", gcc.ResultWarning)
            parameters = load_config(file, settings).parameters
            seen = {f"observables.seen_{key}": key for key in expected if key in parameters}
            traces = simulate(file, settings | seen).traces
    except gcc.InputError as error:
        cause = str(error).splitlines()[0].removeprefix(f"{file}: ").partition(";")[0]
        return Check(case.name, f"refused: {cause}", "", may_refuse and _UNSUPPORTED in cause, 0)
    compartment_of, sizes = _compartments(file)
    found = (
        sizes | parameters | {key.removeprefix("seen_"): traces[key].to_numpy() for key in traces}
    )
    for key in case_settings["concentration"].replace(",", " ").split():
        found[key] = (
            found[key] / found[compartment_of[key]] if key in compartment_of else found[key]
        )
    tolerance = float(case_settings["absolute"]) + float(case_settings["relative"]) * expected.abs()
    tolerance_used = np.max(
        [(expected[key] - found[key]).abs() / tolerance[key] for key in expected]
    )
    return Check(case.name, f"{tolerance_used:.2g}", "≤ 1", tolerance_used <= 1, tolerance_used)


def _compartments(file: Path) -> tuple[dict[str, str], dict[str, Any]]:
    """Return each species' compartment, and each compartment's size.

    The sizes are read from the file, because an import keeps only those that a formula uses.
    """
    import libsbml

    document = libsbml.readSBMLFromFile(str(file))
    model = document.getModel()
    compartment_of = {
        species.getId(): species.getCompartment() for species in model.getListOfSpecies()
    }
    return compartment_of, {
        compartment.getId(): compartment.getSize() for compartment in model.getListOfCompartments()
    }


def _suite(quick: bool, group: str) -> Iterator[Check]:
    if not (FOLDER / "semantic.zip").is_file():
        yield SKIPPED_WITHOUT_FILES
        return
    with TemporaryDirectory() as folder, zipfile.ZipFile(FOLDER / "semantic.zip") as archive:
        archive.extractall(folder)
        for case in sorted(Path(folder, group).iterdir())[:: 18 if quick else 1]:
            yield check_case(case, may_refuse=group == "beyond")


def supported(quick: bool) -> Iterator[Check]:
    """SBML Test Suite, supported features: largest error over the suite's tolerance"""
    return _suite(quick, "supported")


def beyond(quick: bool) -> Iterator[Check]:
    """SBML Test Suite, other features: the same error, or a refusal that names the feature"""
    return _suite(quick, "beyond")
