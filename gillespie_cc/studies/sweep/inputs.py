"""Reading the points of a sweep from the model and the settings that a user gives."""

from collections.abc import Collection
from typing import Any

from ...config.input_warnings import warn_about_input
from ...store.inputs import Settings, read_model
from .grid import Grid, expand


def load_grid(model: Any, settings: Settings, used: Collection[str] = ()) -> Grid:
    """The checked points; one if there is no `[sweep]`. No warning calls a `used` key unused."""
    settings = {} if settings is None else settings
    document, source = read_model(model)
    grid = expand(document, settings, source)
    warn_about_input(document, settings, grid.points, source, used)
    return grid
