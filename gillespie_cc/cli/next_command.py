"""Spelling a command that the user can type next, started the same way as the present one."""

import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

_SCRIPT, _MODULE = "gillespie-cc", "gillespie_cc"


def command_line(*arguments: str | Path) -> str:
    words = [*_program(), *map(_argument_text, arguments)]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def _argument_text(argument: str | Path) -> str:
    like_an_option = isinstance(argument, Path) and str(argument).startswith("-")
    return os.path.join(os.curdir, argument) if like_an_option else str(argument)


def _program() -> list[str]:
    if Path(sys.argv[0]).stem == _SCRIPT:
        return [_shortest(sys.argv[0])]
    typed = sys.orig_argv[0] if sys.orig_argv else sys.executable
    python = typed if _resolves_to(typed, sys.executable) else sys.executable
    return [_shortest(python), "-m", _MODULE]


def _shortest(program: str) -> str:
    """The bare name of `program` if PATH finds it by that name, or else its path."""
    name = os.path.basename(program)
    return name if _resolves_to(name, program) else program


def _resolves_to(command: str, program: str) -> bool:
    # Links are not resolved, because a virtual environment's Python is a link to the system's.
    path = shutil.which(command)
    return path is not None and os.path.abspath(path) == os.path.abspath(program)
