"""Running a fit, in memory or into its folder."""

import hashlib
import json
import sys
from pathlib import Path
from typing import Any

import pandas as pd

from ...batch.forecast import format_seconds
from ...batch.locks import locked
from ...batch.resources import Resources
from ...batch.runs import resumable
from ...config import draw_seed
from ...errors import InputError
from ...extras import require
from ...plots.saving import save_figure
from ...stats.estimates import Floats
from ...store.output import check_output
from ...store.provenance import code_digest, differences, simulator_identity
from ...text.messages import printable
from . import folder as files
from .figures import draw_fit
from .folder import Finished, Index, read_finished
from .forecast import expected_seconds
from .foretelling import foretell
from .problem import Problem
from .rivals import weigh_rivals
from .rounds import Outcome, narrow, plan_of
from .settings import overlaid
from .simulations import Journal, Simulator
from .statistics import slope
from .verdict import findings, rival_findings

_FORCE = "choose another folder, or start afresh with --force (force=True in Python)"


def run_fit(problem: Problem, folder: Path | None, resources: Resources, force: bool) -> Finished:
    plan_of(problem)
    require("emcee", "fit", "Fitting")
    if folder is None:
        index = _new_index(problem)
        return _fit(problem, index, resources, Journal(None))[0]
    _check_folder(folder)
    with resumable(folder), locked(folder, folder):
        index, old = index_for(problem, folder, force)
        if index.findings is not None:
            return _stored(problem, folder)
        stale = files.products(folder, old)
        if force:
            (folder / files.JOURNAL).unlink(missing_ok=True)
        for path in stale + list(folder.glob(".*.draft")):
            path.unlink()
        files.write_index(folder, index)
        try:
            finished, best = _fit(problem, index, resources, Journal(folder / files.JOURNAL))
        except InputError:
            if not (folder / files.JOURNAL).exists():  # so that the corrected file may use it
                (folder / files.INDEX).unlink()
            raise
        _write(problem, folder, index, finished, best)
        return read_finished(folder)


def _stored(problem: Problem, folder: Path) -> Finished:
    finished = read_finished(folder)
    has_targets = not all(group.sampled for group in problem.groups)
    if has_targets and files.predates_target_errors(finished.question):
        finished.findings["warnings"].append(
            "This is the stored fit of release 0.2.0, which misjudges targets that have wide "
            "absolute errors, or errors narrower than the noise of a simulation; to fit again, "
            "use --force (force=True in Python)."
        )
    return finished


def index_for(problem: Problem, folder: Path, force: bool) -> tuple[Index, Index | None]:
    """The index to go on with, which has findings if nothing is left to do, and the folder's."""
    try:
        old = files.read_index(folder) if files.is_fit(folder) else None
    except InputError:
        if not force:
            raise
        old = None
    if old is None and not force:
        journal = [folder / files.JOURNAL] * (folder / files.JOURNAL).exists()
        for path in files.products(folder, None) + journal:
            raise InputError(f"{path}: exists already, and belongs to no fit; {_FORCE}.")
    if old is None or force:
        return _new_index(problem), old
    index = _new_index(problem, int(old.seed))
    earlier = files.predates_target_errors(old.question)
    if earlier and old.findings is None:
        raise InputError(
            f"{folder}: was begun with other software (release 0.2.0), whose simulations this "
            f"release does not repeat; finish it with that release, or {_FORCE}."
        )
    if changed := differences(_comparable(old, not earlier), _comparable(index, not earlier)):
        raise InputError(f"{folder}: holds another fit ({changed}); {_FORCE}.")
    if old.question.get("resolved_sha256") not in (None, index.question["resolved_sha256"]):
        raise InputError(
            f"{folder}: holds a fit of another model, as its preset, a default or a file that it "
            f"names has changed; {_FORCE}."
        )
    if old.findings is not None and old.effort == index.effort:
        try:
            files.read_samples(folder, old)
        except InputError:
            pass  # it is made again
        else:
            return old, old
    if changed := differences(old.software, index.software):
        raise InputError(f"{folder}: was begun with other software ({changed}); {_FORCE}.")
    return index, old


def _comparable(index: Index, with_scales: bool) -> dict[str, Any]:
    """Errors are taken off their scales, which release 0.2.0 chose differently."""
    question, data = index.question, {}
    for number, row in enumerate(question["statistics"], start=1):
        factor = slope(row["scale"], row["value"])
        numbers = (row["value"], row["error"] / factor, row["tolerance"] / factor)
        name = f"{row['key']} of {row['condition']}{' (ratio)' if row['ratio'] else ''}"
        # Sums may round differently on another machine.
        data[f"{name}, number {number}"] = [float(f"{x:.9g}") for x in numbers]
        if with_scales:
            data[f"the scale of {name}, number {number}"] = row["scale"]
    priors = {name: prior | {"whole": None} for name, prior in question["priors"].items()}
    rest = {"run.seed": index.seed, "priors": priors, "simulations": question["simulations"]}
    return question["model"] | rest | data


def _new_index(problem: Problem, seed: int | None = None) -> Index:
    given = problem.config(problem.scenarios[0], problem.centre).run.seed
    seed = given if given is not None else seed if seed is not None else draw_seed()
    question = {
        "model": problem.model,
        "priors": {one.name: one.prior.to_plain() for one in problem.parameters},
        "simulations": {f"{n} ({one.label})": one.fixed for n, one in enumerate(problem.scenarios)},
        "statistics": [statistic._asdict() for statistic in problem.statistics],
        "resolved_sha256": _resolved_digest(problem),
    }
    software = simulator_identity() | {"the statistics' source code": code_digest("stats")}
    effort: dict[str, Any] = {
        "budget": problem.budget,
        "points": problem.points,
        "leave_out": list(problem.folds),
    }
    if problem.rivals:
        effort["rivals"] = [
            [name, *map(list, held.items())] for name, held in problem.rivals.items()
        ]
    return Index(json.loads(json.dumps(question, default=str)), effort, str(seed), software)


def _resolved_digest(problem: Problem) -> str:
    """It changes with what the fit's own file does not show: a preset, or a file that it names."""
    configs = [problem.config(one, problem.centre, {"run.seed": 0}) for one in problem.scenarios]
    text = json.dumps([config.to_plain() for config in configs], sort_keys=True, default=str)
    return hashlib.sha256(text.encode()).hexdigest()


def _check_folder(folder: Path) -> None:
    try:
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder}: is a file; name a folder for the fit.")
        if (folder / "sweep.json").exists():
            raise InputError(f"{folder}: holds a sweep; name another folder for the fit.")
        check_output(folder / files.INDEX if folder.is_dir() else folder, force=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be used ({error.strerror}); choose another.") from None


def _fit(
    problem: Problem, index: Index, resources: Resources, journal: Journal
) -> tuple[Finished, Floats | None]:
    def say(message: str) -> None:
        if resources.progress:
            print(message, file=sys.stderr, flush=True)

    if journal.records:
        say(f"Resuming: {len(journal.records):,} simulations are already done.")
    seed, plan = int(index.seed), plan_of(problem)
    seconds = expected_seconds(problem, plan, resources.cores)
    if seconds > 60 and not resources.remote and not journal.records:
        say(f"Expected time: about {format_seconds(seconds)}.")
    simulate = Simulator(problem, seed, resources, journal)
    # Linear algebra rounds differently on several threads, and the samples would follow.
    with require("threadpoolctl", "fit", "Fitting").threadpool_limits(1):
        outcome = narrow(problem, plan, simulate, seed, say)
        foretold = foretell(problem, plan, outcome, simulate, seed, say)
        rivals = weigh_rivals(problem, plan, outcome, simulate, seed, say)
        found = findings(problem, outcome, foretold, simulate.cell_cycles, seed)
        found["warnings"] += [f"At some points: {text}" for text in simulate.warnings.values()]
        if rivals:
            found["rivals"] = {
                n: rival_findings(problem, n, one, seed) for n, one in rivals.items()
            }
    best = None if outcome.at_best is None else outcome.at_best.points[0]
    return Finished(found, _samples(problem, outcome), index.question), best


def _samples(problem: Problem, outcome: Outcome) -> pd.DataFrame:
    """Each walker's draws are neighbours, so that their correlation shows as a chain's would."""
    names = [parameter.name for parameter in problem.parameters]
    if outcome.posterior is None:
        return pd.DataFrame(columns=names, dtype=float)
    places = outcome.posterior.draws.T.reshape(len(names), -1)
    return pd.DataFrame(
        {p.name: p.prior.value(x) for p, x in zip(problem.parameters, places, strict=True)}
    )


def _duration(problem: Problem, condition: str | None) -> dict[str, Any]:
    """That of the data, where they are a result: a cell that does not grow needs one to run."""
    for scenario in problem.scenarios:
        duration = scenario.fixed.get("run.duration", "off")
        if condition in (None, scenario.condition) and scenario.condition and duration != "off":
            return {"run.duration": duration}
    return {}


def _write(
    problem: Problem, folder: Path, index: Index, finished: Finished, best: Floats | None
) -> None:
    names: dict[str, str] = {}
    if best is not None:
        conditions = list(problem.conditions)
        names = files.best_names(conditions) if len(conditions) > 1 else {}
        names[""] = "best.toml"
        for condition, name in names.items():
            chosen = condition or (conditions[0] if len(conditions) == 1 else None)
            known = problem.conditions[chosen] if chosen else {}
            settings = overlaid(problem.model, problem.values(best, chosen), known)
            settings |= _duration(problem, chosen)
            remark = f"The best parameters{f' for {chosen}' if chosen else ''}."
            remark = printable(f"{remark} {finished.findings['verdict']}")
            files.write_text(folder / name, files.run_file(settings, remark))
        for kind in files.FIGURES:
            save_figure(draw_fit(kind, *finished), folder / f"{kind}.png", force=True)
    checksum = files.write_samples(folder, finished.samples)
    whole = index._replace(findings=finished.findings, best=names, samples_sha256=checksum)
    files.write_index(folder, whole)
