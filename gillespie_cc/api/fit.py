"""Fitting a model."""

import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..measured.files import join_companions
from ..stats.sample import Sample
from ..studies.fit.posing import pose
from ..studies.fit.problem import Problem
from ..studies.fit.run import run_fit
from ..studies.fit.settings import FitSettings, read_fit
from ..text.messages import quote, suggestion
from ..text.warnings import warn
from .fitted import Fit
from .inputs import Model, Settings, _document, path_of, resources_of
from .load import is_table, load
from .measurements import Measurements
from .source import Source


def fit(
    model: Model,
    settings: Settings = None,
    *,
    output: str | os.PathLike[str] | None = None,
    force: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    client: Any = None,
    progress: bool | None = None,
) -> Fit:
    """Find the parameters with which a model reproduces the data, and say whether it does.

    The data and priors are the `fit` section of `model` or of `settings`, as in
    `fit("full", {"fit": {"data": "cells.csv", "parameters": {"expression.burst_size": {"low": 1,
    "high": 30}}}})`. `data` may also be what `load` or `simulate` returned. With a folder as
    `output` the fit is kept, and the same call resumes it; `force` starts afresh. The rest is as
    for `simulate`.
    """
    folder = None if output is None else path_of(output)
    resources = resources_of(workers, scheduler, client, progress)
    finished = run_fit(problem_of(model, settings), folder, resources, force)
    found = finished.findings
    warn(None, [found["verdict"]] * (not found["adequate"]) + found["warnings"])
    return Fit(finished, None if folder is None else folder.name)


def problem_of(model: Any, settings: Settings) -> Problem:
    overrides = {} if settings is None else settings
    document, source = _document(model)
    try:
        return _posed(read_fit(document, overrides, Path(source).parent))
    except InputError as error:
        prefix = f"{source}: " if source else ""
        raise InputError("\n".join(prefix + line for line in str(error).splitlines())) from None


def _posed(settings: FitSettings) -> Problem:
    data = join_companions([item for _, item in settings.data])
    sources = [(settings.data[index][0], _source(item, settings)) for index, item in data.items()]
    reads_table = any(_is_table(item) for _, item in settings.data)
    if (settings.columns or settings.units or settings.exclude) and not reads_table:
        raise InputError(
            "fit.data has no table to read; remove fit.columns, fit.units and fit.exclude."
        )
    found = [pair for name, source in sources for pair in _conditions(name, source, settings)]
    names = [name for name, _ in found]
    for name in (name for name in names if names.count(name) > 1):
        raise InputError(
            f"fit.data has two conditions called {quote(name)}; name each source, as in "
            'data = { fast = "a.csv", slow = "b.csv" }.'
        )
    unknown = [name for name in settings.conditions if name not in names]
    if sources and unknown and not (found and settings.targets):
        every = replace(settings, conditions={})
        known = [name for pair in sources for name, _ in _conditions(*pair, every)]
        raise InputError(
            f"fit.data has no condition {quote(unknown[0])}; {suggestion(unknown[0], known)}"
        )
    return pose(settings, [replace(sample, condition=name) for name, sample in found])


def _is_table(item: Any) -> bool:
    """One that is still to be read."""
    return is_table(item) if isinstance(item, Path) else not isinstance(item, Source)


def _source(item: Any, settings: FitSettings) -> Source:
    if _is_table(item):
        item = load(item, columns=settings.columns, units=settings.units, exclude=settings.exclude)
    elif not isinstance(item, Source):
        item = load(item)
    if not isinstance(item, Source):
        raise InputError(
            f"fit.data holds the folder of a {type(item).__name__.lower()}; give tables or results."
        )
    return item


def _conditions(
    label: str | None, source: Source, settings: FitSettings
) -> Iterator[tuple[str, Sample]]:
    """Those that the fit uses, each under the name that the user has for it."""
    wanted = settings.conditions
    parts: list[Any] = list(source) if isinstance(source, Measurements) else [source]
    alone = len(parts) == 1 == len(settings.data) == len(wanted)
    for part in parts:
        (sample,) = part._samples()
        name = sample.condition
        if label is not None:
            name = label if len(parts) == 1 else f"{label} {name}"
        elif isinstance(source, Measurements) and name not in wanted:
            known = (one for one in wanted if one in source)
            name = next((one for one in known if source[one].conditions == [name]), name)
        if alone or not wanted or name in wanted:
            yield next(iter(wanted)) if alone else name, sample
