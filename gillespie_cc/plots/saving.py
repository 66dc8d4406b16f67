"""Writing a figure to a file."""

from pathlib import Path

import matplotlib as mpl
from matplotlib.figure import Figure

from ..errors import InputError
from ..store.output import atomic_output, check_output

FORMATS = ("png", "pdf", "svg")
_UNDATED = {"png": {}, "pdf": {"CreationDate": None}, "svg": {"Date": None}}


def use_file_backend() -> None:
    """Select a backend that opens no windows, as the commands only write files."""
    mpl.use("agg")


def check_figure_path(path: Path, force: bool) -> None:
    if path.suffix[1:].lower() not in FORMATS and not path.is_dir():
        raise InputError(f"{path}: lacks a figure's suffix; end it in .png, .pdf or .svg.")
    check_output(path, force)


def save_figure(figure: Figure, path: Path, force: bool = False) -> None:
    """`figure` comes from `canvas.new_figure`."""
    check_figure_path(path, force)
    format = path.suffix[1:].lower()
    with atomic_output(path, force) as draft:
        figure.savefig(draft, format=format, dpi=200, metadata=_UNDATED[format])
