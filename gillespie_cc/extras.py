"""Private: libraries that are installed only on request."""

from importlib import import_module
from types import ModuleType

from .errors import InputError


def require(module: str, extra: str, purpose: str) -> ModuleType:
    """Import `module`, or say how to install it. `purpose` begins the message."""
    try:
        return import_module(module)
    except ImportError as error:
        raise InputError(
            f'{purpose} needs {module.partition(".")[0]}; install it with pip install ".[{extra}]" '
            f"in your clone of gillespie_cc ({error})."
        ) from None
