"""Private: import optional dependencies."""

from importlib import import_module
from types import ModuleType

from .errors import InputError


def require(module: str, extra: str, purpose: str) -> ModuleType:
    """Import `module`, or raise an error that begins with `purpose` and names the extra."""
    try:
        return import_module(module)
    except ImportError as error:
        raise InputError(
            f"{purpose} needs {module.partition('.')[0]} ({error}); install it with "
            f'pip install "gillespie_cc[{extra}]", or in a clone with pip install ".[{extra}]".'
        ) from None
