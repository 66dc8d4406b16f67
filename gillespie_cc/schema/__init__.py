"""Private: every key of a run file, the presets, and the names that formulas may read."""

from .keys import Config

__all__ = ["Config"]
