"""Reading the model that a user names: a preset, a dict, a run file or a stored result."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..config import read_run_file, resolve
from ..config.input_warnings import warn_about_input
from ..config.points import Point
from ..errors import InputError
from ..schema import Config
from ..text.warnings import warn
from .read import looks_like_hdf5, open_run
from .run import software_versions

Model = str | os.PathLike[str] | Mapping[str, Any]
Settings = Mapping[str, Any] | None


def load_config(model: Any, settings: Settings) -> Config:
    """The checked configuration. It has a seed only if `model` or `settings` give one."""
    settings = {} if settings is None else settings
    document, source = read_model(model)
    config = resolve(document, settings, source=source)
    warn_about_input(document, settings, [Point({}, {}, config)], source)
    return config


def read_model(model: Any) -> tuple[Mapping[str, Any], str]:
    """`model` in the layout of a run file, and the name of its file ("" if it has none)."""
    if isinstance(model, os.PathLike) or (isinstance(model, str) and set(model) & set("./\\")):
        file = user_path(model)
        document = _settings_to_replay(file) if looks_like_hdf5(file) else read_run_file(file)
        return document, str(file)
    return model if isinstance(model, Mapping) else {"model": model}, ""


def user_path(path: Any) -> Path:
    """Check that an argument is a path, and expand a leading `~`."""
    if not isinstance(path, str | os.PathLike) or not os.fspath(path):
        raise InputError(f"{path!r} is not a path; give the name of a file or a folder.")
    return Path(os.path.expanduser(path))


def _settings_to_replay(file: Path) -> dict[str, Any]:
    with open_run(file) as run:
        stored, installed = run.software, software_versions()
    changed = [
        name for name in ("gillespie_cc", "numpy", "numba") if stored.get(name) != installed[name]
    ]
    if changed:
        versions = ", ".join(
            f"{name} {stored.get(name)} (now {installed[name]})" for name in changed
        )
        message = (
            f"{file} was made with {versions}, whose random streams may differ; the replay is "
            "sure to agree only statistically."
        )
        warn(None, [message])
    return run.settings
