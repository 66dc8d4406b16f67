"""Creating a figure, and passing it to a window, a notebook or a file."""

import os
import threading
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

# These settings keep saved text editable, and make the same figure give the same file.
_SAVE_SETTINGS: Any = {
    "pdf.fonttype": 42,
    "ps.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "gillespie_cc",
}
_FILE_BACKENDS = ("agg", "cairo", "pdf", "pgf", "ps", "svg", "template")
_MAX_OPEN_FIGURES = 10


class EditableFigure(Figure):
    """A figure whose saved text stays editable, and which a notebook shows once."""

    def savefig(self, fname: Any, **options: Any) -> None:
        if isinstance(fname, str | os.PathLike):
            fname = os.path.expanduser(fname)
        # `PdfPages` embeds its fonts on closing, by the settings in force then.
        with mpl.rc_context({} if hasattr(fname, "get_pagecount") else _SAVE_SETTINGS):
            super().savefig(fname, **options)

    def show(self, warn: bool = True) -> None:
        super(EditableFigure, attach_to_pyplot(self)).show(warn)

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        """A notebook is about to show the figure, so pyplot must not show it a second time."""
        if "inline" in mpl.get_backend():
            import matplotlib.pyplot as plt

            plt.close(self)
        return {}


def new_figure(width: float, height: float) -> Figure:
    """A figure that needs no display and is not registered with pyplot. Sizes are in inches."""
    return EditableFigure(figsize=(width, height), layout="constrained")


def attach_to_pyplot(figure: Figure) -> Any:
    """Register one of our figures with pyplot, so that `plt.show()` and notebooks show it."""
    is_new = isinstance(figure, EditableFigure) and figure.canvas.manager is None
    if not is_new or threading.current_thread() is not threading.main_thread():
        return figure  # windows open only on the main thread
    import matplotlib.pyplot as plt

    if plt.get_backend().lower() in _FILE_BACKENDS:
        # This backend shows nothing, so old figures are closed before a loop fills the memory.
        figures = (item.canvas.figure for item in plt._pylab_helpers.Gcf.get_all_fig_managers())
        ours = [figure for figure in figures if isinstance(figure, EditableFigure)]
        for old in ours[: 1 - _MAX_OPEN_FIGURES]:
            plt.close(old)
    factory: Any = lambda **_: figure  # noqa: E731
    return plt.figure(FigureClass=factory)
