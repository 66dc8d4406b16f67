"""Issue the package's warnings."""

import warnings
from collections.abc import Iterable
from inspect import currentframe
from itertools import takewhile
from traceback import walk_stack

from ..errors import ResultWarning
from .messages import printable


def warn(condition: str | None, messages: Iterable[str]) -> None:
    """Issue each non-empty message as a ResultWarning, after the name `condition` if given.

    The warning points to the first caller outside the package.
    """
    modules = (frame.f_globals.get("__name__", "") for frame, _ in walk_stack(currentframe()))
    depth = len(list(takewhile(lambda name: name.startswith("gillespie_cc."), modules)))
    for message in filter(None, messages):
        text = message if condition is None else printable(f"{condition}: {message}")
        warnings.warn(text, ResultWarning, stacklevel=depth + 1)
