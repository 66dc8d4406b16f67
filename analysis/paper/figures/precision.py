"""The combined models and their precision: Figs. 5, S13, S14 and S20."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gillespie_cc.plots.style import GREY
from gillespie_cc.schema import Config

from .. import drawing as draw
from .. import measures, palette, theory
from ..lab import Lab
from ..traces import traces
from .switch import balance, cycle_moments

MODELS = ("ait", "ait_seqa", "lddr", "lddr_titration", "full")
COMBINED = ("volume", "free", "fraction", "free_atp")
_MATCHED_VOLUME = 0.28  # µm³: the v* that both systems of Fig. S14 are set to


def _precision(ax: Axes, lab: Lab, file: str, title: str) -> None:
    draw.curves(ax, lab, measures.cv, {model: (file, {"system": model}) for model in MODELS})
    draw.label(ax, title, draw.GROWTH_RATE, draw.CV)
    ax.set_ylim(bottom=-0.005)


def figure_5(lab: Lab) -> Figure:
    figure, (top, bottom) = draw.sheet("Fig. 5. Titration and the switch together", [2.8, 3.8])
    columns: dict[str, Any] = {
        "A  lddr, 120 min": ("s8", {"system": "lddr", "minutes": 120}),
        "B  full, 120 min": ("s13", {"model": "full", "minutes": 120}),
    }
    traces(top, lab, columns, ("volume", "free_atp"))
    _precision(bottom.subplots(), lab, "fig5c", "C  with noise in the lipids")
    draw.method_key(bottom)
    return figure


def figure_s13(lab: Lab) -> Figure:
    title = "Fig. S13. Adding titration and SeqA to the switch"
    figure, (*bands, bottom) = draw.sheet(title, [3.9, 3.9, 3.9, 3.6])
    rows = (
        ("ABC", "s8", "system", "lddr"),
        ("DEF", "s13", "model", "lddr_titration"),
        ("GHI", "s13", "model", "full"),
    )
    for band, (letters, file, axis, model) in zip(bands, rows, strict=True):
        columns = {
            f"{letter}  {model}, {minutes} min": (file, {axis: model, "minutes": minutes})
            for letter, minutes in zip(letters, (120, 35, 25), strict=True)
        }
        traces(band, lab, columns, COMBINED)
    left, right = bottom.subplots(1, 2)
    _precision(left, lab, "fig5c", "J  with noise in the lipids")
    _precision(right, lab, "s13k", "K  with noise in DnaA; exact: molecular alone")
    draw.method_key(bottom)
    return figure


def figure_s14(lab: Lab) -> Figure:
    figure, (band,) = draw.sheet("Fig. S14. Titration sharpens the optimised switch", [3.3])
    left, right = band.subplots(1, 2)
    draw.curves(left, lab, measures.cv, draw.series(lab, "s14", "system"))
    draw.label(left, "A", draw.GROWTH_RATE, draw.CV)
    _gains(right, lab.points("s14", system="switch and titration")[0].config)
    draw.method_key(band)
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


def figure_s20(lab: Lab) -> Figure:
    title = "Fig. S20. No lipids, or lipids that act at oriC"
    figure, (*bands, bottom) = draw.sheet(title, [2.7, 2.4, 4.1, 3.5])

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

    traces(bands[0], lab, columns(("B", "LD", 120), ("C", "LDDR", 120)), ("volume", "fraction"))
    traces(bands[1], lab, columns(("D", "LDDR", 25)), ("volume", "fraction"))
    traces(bands[2], lab, columns(("E", "full", 120), ("F", "full", 25)), COMBINED)
    left, right = bottom.subplots(1, 2)
    config = lab.points("s20", system="LD, no lipids", minutes=120)[0].config
    moments = cycle_moments(theory.switch_volume(config, synthesis=True))
    balance(left, "A  LD, activated by synthesis alone", config, moments, synthesis=True)
    models = lab.values("s20g", "model")
    series = {model: ("s13k", {"system": model}) for model in models}
    draw.curves(
        right, lab, measures.cv, series | draw.series(lab, "s20g", "model", "{}, no lipids")
    )
    draw.label(right, "G  with noise in DnaA", draw.GROWTH_RATE, draw.CV)
    draw.method_key(bottom)
    return figure
