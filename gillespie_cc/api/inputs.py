"""Former paths."""

from ..store.inputs import config_of
from ..studies.sweep.inputs import grid_of

__all__ = ["config_of", "grid_of"]
