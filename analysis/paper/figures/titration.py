"""Gene expression, the accumulator and titration: Figs. 2 and S1-S3."""

from typing import Any

from matplotlib.figure import Figure

from .. import drawing as draw
from .. import measures
from ..simulations import Simulations
from ..traces import traces

_TITRATION = ("volume", "dnaa_and_sites", "concentration", "free_atp")


def figure_2(simulations: Simulations) -> Figure:
    figure, (subfigure,) = draw.new_page("Fig. 2. Titration, without and with SeqA", [4.6])
    panels = {"A": ("ait", 120), "B": ("ait", 35), "C": ("ait_seqa", 35), "D": ("ait_seqa", 25)}
    columns = {
        f"{letter}  {model}, {minutes} min": ("fig2", {"model": model, "minutes": minutes})
        for letter, (model, minutes) in panels.items()
    }
    traces(subfigure, simulations, columns, _TITRATION)
    return figure


def figure_s1(simulations: Simulations) -> Figure:
    figure, (subfigure,) = draw.new_page("Fig. S1. A constitutive gene in a growing cell", [4.4], 6)
    columns = {
        "A  constant allocation": ("s1", {"gene_dosage": False}),
        "B  allocation follows the gene dosage": ("s1", {"gene_dosage": True}),
    }
    traces(subfigure, simulations, columns, ("volume", "dosage", "dnaa", "concentration"))
    return figure


def figure_s2(simulations: Simulations) -> Figure:
    figure, (subfigure,) = draw.new_page("Fig. S2. The plain accumulator, by its synthesis", [4.9])
    names = zip("ABCD", simulations.values("s2", "synthesis"), strict=True)
    columns = {f"{letter}  {name}": ("s2", {"synthesis": name}) for letter, name in names}
    quantities = ("volume", "dnaa_and_threshold", "concentration", "density")
    traces(subfigure, simulations, columns, quantities, from_start=12)
    return figure


def figure_s3(simulations: Simulations) -> Figure:
    figure, (top, bottom) = draw.new_page("Fig. S3. Where the titration sites lie", [4.6, 3.1])
    columns: dict[str, Any] = {
        "A  at oriC, 120 min": ("s3ab", {"minutes": 120}),
        "B  at oriC, 35 min": ("s3ab", {"minutes": 35}),
        "C  evenly spread, 120 min": ("fig2", {"minutes": 120, "model": "ait"}),
        "D  evenly spread, 35 min": ("fig2", {"minutes": 35, "model": "ait"}),
    }
    traces(top, simulations, columns, _TITRATION)
    left, right = bottom.subplots(1, 2)
    series = draw.series(simulations, "s3e", "sites")
    draw.curves(left, simulations, measures.cv, series)
    draw.label(left, "E", draw.GROWTH_RATE, draw.CV)
    draw.curves(right, simulations, measures.premature_share, series)
    draw.label(right, "F", draw.GROWTH_RATE, "share of premature initiations")
    draw.method_legend(bottom)
    return figure
