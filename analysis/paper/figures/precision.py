"""The combined models and their precision: Figs. 5, S13, S14 and S20."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gillespie_cc.plots.style import GREY
from gillespie_cc.schema import Config

from .. import drawing as draw
from .. import measures, palette, theory
from ..simulations import Simulations
from ..traces import traces
from .switch import cycle_stages, rate_balance

MODELS = ("ait", "ait_seqa", "lddr", "lddr_titration", "full")
COMBINED = ("volume", "free", "fraction", "free_atp")
_MATCHED_VOLUME = 0.28  # µm³: the v* that both systems of Fig. S14 are set to


def _precision(ax: Axes, simulations: Simulations, file: str, title: str) -> None:
    draw.curves(
        ax, simulations, measures.cv, {model: (file, {"system": model}) for model in MODELS}
    )
    draw.label(ax, title, draw.GROWTH_RATE, draw.CV)
    ax.set_ylim(bottom=-0.005)


def figure_5(simulations: Simulations) -> Figure:
    figure, (top, bottom) = draw.new_page("Fig. 5. Titration and the switch together", [2.8, 3.8])
    columns: dict[str, Any] = {
        "A  lddr, 120 min": ("s8", {"system": "lddr", "minutes": 120}),
        "B  full, 120 min": ("s13", {"model": "full", "minutes": 120}),
    }
    traces(top, simulations, columns, ("volume", "free_atp"))
    _precision(bottom.subplots(), simulations, "fig5c", "C  with noise in the lipids")
    draw.method_legend(bottom)
    return figure


def figure_s13(simulations: Simulations) -> Figure:
    title = "Fig. S13. Adding titration and SeqA to the switch"
    figure, (*subfigures, bottom) = draw.new_page(title, [3.9, 3.9, 3.9, 3.6])
    rows = (
        ("ABC", "s8", "system", "lddr"),
        ("DEF", "s13", "model", "lddr_titration"),
        ("GHI", "s13", "model", "full"),
    )
    for subfigure, (letters, file, axis, model) in zip(subfigures, rows, strict=True):
        columns = {
            f"{letter}  {model}, {minutes} min": (file, {axis: model, "minutes": minutes})
            for letter, minutes in zip(letters, (120, 35, 25), strict=True)
        }
        traces(subfigure, simulations, columns, COMBINED)
    left, right = bottom.subplots(1, 2)
    _precision(left, simulations, "fig5c", "J  with noise in the lipids")
    _precision(right, simulations, "s13k", "K  with noise in DnaA; exact: molecular alone")
    draw.method_legend(bottom)
    return figure


def figure_s14(simulations: Simulations) -> Figure:
    figure, (subfigure,) = draw.new_page("Fig. S14. Titration sharpens the optimised switch", [3.3])
    left, right = subfigure.subplots(1, 2)
    draw.curves(left, simulations, measures.cv, draw.series(simulations, "s14", "system"))
    draw.label(left, "A", draw.GROWTH_RATE, draw.CV)
    _gains(right, simulations.points("s14", system="switch and titration")[0].config)
    draw.method_legend(subfigure)
    return figure


def _gains(ax: Axes, config: Config) -> None:
    volumes = np.linspace(0.1, 0.45)
    titration, total = config.titration, theory.constitutive_concentration(config)
    fraction = np.array([theory.steady_fraction(config, volume) for volume in volumes])
    sites = titration.sites / volumes
    free = theory.free_concentration(total, sites, titration.dissociation_constant)
    levels = {"ATP fraction": fraction, "free ATP-DnaA": free * fraction, "free DnaA": free}
    for dashes, (name, level) in zip((":", "-", "-."), levels.items(), strict=True):
        at_initiation = np.interp(_MATCHED_VOLUME, volumes, level)
        ax.plot(volumes, level / at_initiation, dashes, color=palette.EQUATION, label=name)
    ax.axvline(_MATCHED_VOLUME, color=GREY, linestyle="--", linewidth=0.8)
    draw.label(ax, "B  steady state", "volume per origin (µm³)", "level / level at v*")


def figure_s20(simulations: Simulations) -> Figure:
    title = "Fig. S20. No lipids, or lipids that act at oriC"
    figure, (*subfigures, bottom) = draw.new_page(title, [2.7, 2.4, 4.1, 3.5])

    def columns(*panels: tuple[str, str, int]) -> dict[str, Any]:
        systems = [
            (letter, f"{model}, {lipids}", minutes)
            for letter, model, minutes in panels
            for lipids in ("no lipids", "lipids at oriC")
        ]
        return {
            f"{letter}  {system}, {minutes} min": ("s20", {"system": system, "minutes": minutes})
            for letter, system, minutes in systems
        }

    traces(
        subfigures[0],
        simulations,
        columns(("B", "LD", 120), ("C", "LDDR", 120)),
        ("volume", "fraction"),
    )
    traces(subfigures[1], simulations, columns(("D", "LDDR", 25)), ("volume", "fraction"))
    traces(subfigures[2], simulations, columns(("E", "full", 120), ("F", "full", 25)), COMBINED)
    left, right = bottom.subplots(1, 2)
    config = simulations.points("s20", system="LD, no lipids", minutes=120)[0].config
    stages = cycle_stages(theory.switch_volume(config, synthesis=True))
    rate_balance(left, "A  LD, activated by synthesis alone", config, stages, synthesis=True)
    models = simulations.values("s20g", "model")
    series = {model: ("s13k", {"system": model}) for model in models}
    draw.curves(
        right,
        simulations,
        measures.cv,
        series | draw.series(simulations, "s20g", "model", "{}, no lipids"),
    )
    draw.label(right, "G  with noise in DnaA", draw.GROWTH_RATE, draw.CV)
    draw.method_legend(bottom)
    return figure
