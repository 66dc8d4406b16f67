"""Redraw the paper's figures and test its claims: `python -m analysis.paper [FIGURE...]`."""

import sys
import time
import warnings
from collections.abc import Sequence
from pathlib import Path

import matplotlib as mpl

from gillespie_cc import ResultWarning

from ..manual.pages import DOCS, ROOT, fill
from ..options import parse_options
from .drawing import STYLE
from .figures import FIGURES
from .report import tables
from .simulations import Simulations

IN_THE_DOCS = ("2", "5", "size")
_HEADINGS = {
    "claims": "Claims",
    "mutants": "v\\* of mutants over the wild type's",
    "published": "Published values",
    "failures": "Failed lineages",
}
_QUICK_NOTICE = "Quick run: too few cells for the numbers and verdicts to mean anything."


def main(arguments: Sequence[str] | None = None) -> None:
    options = parse_options("paper", __doc__, FIGURES, arguments, folder="output/paper")
    figures = options.parts
    default = ROOT / "output" / "paper"
    folder = Path(options.output or (default / "quick" if options.quick else default))
    folder.mkdir(parents=True, exist_ok=True)
    simulations = Simulations(options.quick)
    with warnings.catch_warnings(), mpl.rc_context(STYLE):
        # Failed lineages are results here. The figures mark them and the report counts them.
        for expected in ("lineages failed", "A burn-in of 0 generations"):
            warnings.filterwarnings("ignore", f".*{expected}", ResultWarning)
        if options.quick:
            warnings.simplefilter("ignore", ResultWarning)
        for name in figures:
            _draw(simulations, name, folder, options.docs)
        parts = tables(simulations, figures)
        points = simulations.table()
    sections = [f"## {_HEADINGS[name]}\n\n{text}" for name, text in parts.items()]
    if options.quick:
        sections.insert(0, _QUICK_NOTICE)
    report = "\n\n".join(sections) + "\n"
    # A report on some of the figures must not overwrite the report on all of them.
    suffix = "".join(f"-{name}" for name in figures) if options.chosen else ""
    (folder / f"report{suffix}.md").write_text(report, "utf-8")
    points.to_csv(folder / f"points{suffix}.csv", index=False)
    if options.docs:
        fill(DOCS / "paper.md", parts)
    print(report)
    print(f"Wrote the figures, report{suffix}.md and its points to {folder}", file=sys.stderr)


def _draw(simulations: Simulations, name: str, folder: Path, docs: bool) -> None:
    started = time.perf_counter()
    figure = FIGURES[name](simulations)
    figure.savefig(folder / f"figure-{name}.png", dpi=40 if simulations.quick else 200)
    if not simulations.quick:
        figure.savefig(folder / f"figure-{name}.pdf", dpi=300)
    if docs and name in IN_THE_DOCS:
        figure.savefig(DOCS / "images" / f"paper-{name}.png", dpi=170)
    print(f"Figure {name}: {time.perf_counter() - started:.0f} s", file=sys.stderr)


if __name__ == "__main__":
    main()
