"""Private: read run files, resolve them into a validated `Config`, and warn of likely mistakes."""

from .resolve import draw_seed, resolve, with_seed
from .runfile import parse_assignment, read_run_file

__all__ = ["draw_seed", "parse_assignment", "read_run_file", "resolve", "with_seed"]
