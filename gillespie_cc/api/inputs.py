"""Private: the arguments that the functions share, which say what to simulate and where."""

import os
import warnings
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from ..batch.progress import is_watched
from ..batch.resources import Resources
from ..config import read_run_file, resolve
from ..config.hidden_presets import hidden_preset
from ..config.ignored import ignored
from ..config.points import Point, flatten
from ..errors import InputError, ResultWarning
from ..schema import Config
from ..store import looks_like_hdf5, open_run
from ..store.run import software_versions
from ..studies.sweep.grid import Grid, expand

Model = str | os.PathLike[str] | Mapping[str, Any]
Settings = Mapping[str, Any] | None


def configure(file: Path | None, overrides: Mapping[str, Any]) -> Config:
    """The checked configuration. It has a seed only if the file or the overrides give one."""
    return config_of({} if file is None else file, overrides)


def configure_grid(
    file: Path | None, overrides: Mapping[str, Any], used: Collection[str] = ()
) -> Grid:
    """Likewise for each point of a sweep. Without a `[sweep]` section there is one point."""
    return grid_of({} if file is None else file, overrides, used)


def _settings_to_replay(file: Path) -> dict[str, Any]:
    with open_run(file) as run:
        settings, then = run.settings, run.software
    now = software_versions()
    changed = [name for name in ("gillespie_cc", "numpy", "numba") if then.get(name) != now[name]]
    if changed:
        versions = ", ".join(f"{name} {then.get(name)} (now {now[name]})" for name in changed)
        warnings.warn(
            f"{file} was made with {versions}, whose random streams may differ; the replay is "
            "sure to agree only statistically.",
            ResultWarning,
            stacklevel=2,
        )
    return settings


def _is_path(model: Any) -> bool:
    return isinstance(model, os.PathLike) or (
        isinstance(model, str) and bool(set(model) & set("./\\"))
    )


def _document(model: Any) -> tuple[Mapping[str, Any], str]:
    """The contents of a run file, and its name for messages."""
    if not _is_path(model):
        return model if isinstance(model, Mapping) else {"model": model}, ""
    file = path_of(model)
    return _settings_to_replay(file) if looks_like_hdf5(file) else read_run_file(file), str(file)


def config_of(model: Any, settings: Settings) -> Config:
    settings = {} if settings is None else settings
    document, source = _document(model)
    config = resolve(document, settings, source=source)
    _warn(sbml_warnings([config]))
    given, later = flatten(document), flatten(settings)
    _warn([hidden_preset(given, later, config, source)])
    _warn(list(ignored([given, later], [Point({}, {}, config)])))
    return config


def grid_of(model: Any, settings: Settings, used: Collection[str] = ()) -> Grid:
    """`used` are keys that the caller will give an effect."""
    settings = {} if settings is None else settings
    document, source = _document(model)
    grid, given, later = expand(document, settings, source), flatten(document), flatten(settings)
    # One point of each model will do.
    points = {point.config.model: point for point in grid.points}.values()
    _warn([hidden_preset(given, later | one.settings, one.config, source) for one in points])
    _warn(sbml_warnings([point.config for point in grid.points]))
    _warn(list(ignored([given, later], grid.points, used)))
    return grid


def sbml_warnings(configs: list[Config]) -> list[str]:
    records = [config.sbml for config in configs if config.sbml]
    return list(
        dict.fromkeys(f"{one.read_from} {text}" for one in records for text in one.warnings)
    )


def _warn(messages: list[str]) -> None:
    for message in filter(None, messages):
        warnings.warn(message, ResultWarning, stacklevel=4)


def path_of(output: Any) -> Path:
    if not isinstance(output, str | os.PathLike) or not os.fspath(output):
        raise InputError(f"{output!r} is no path; give the name of a file or a folder.")
    return Path(os.path.expanduser(output))


def resources_of(workers: Any, scheduler: Any, client: Any, progress: bool | None) -> Resources:
    return Resources(workers, scheduler, client, is_watched() if progress is None else progress)
