"""Private: run files and overrides, checked once and resolved into a `Config`."""

from .resolve import draw_seed, resolve, with_seed
from .runfile import parse_assignment, read_run_file

__all__ = ["draw_seed", "parse_assignment", "read_run_file", "resolve", "with_seed"]
