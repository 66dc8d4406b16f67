"""The switch alone: Figs. 3 and S5-S10."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gillespie_cc.plots.style import GREY
from gillespie_cc.schema import Config

from .. import drawing as draw
from .. import measures, palette, theory
from ..simulations import PaperPoint, Simulations
from ..traces import traces

SWITCH = ("volume", "origins", "fraction")
_VOLUME_PER_ORIGIN = "volume per origin (µm³)"


def rate_balance(
    ax: Axes,
    title: str,
    config: Config,
    stages: Mapping[str, tuple[float, float]],
    synthesis: bool = False,
) -> None:
    """Plot the rates of activation and deactivation against the ATP fraction.

    Each of `stages` is a volume per origin and a number of copies of datA.
    """
    fraction = np.linspace(0, 1, 400)
    colours = palette.of_series([config.model] * len(stages))
    for colour, (name, (volume, copies)) in zip(colours, stages.items(), strict=True):
        off = theory.switch_rates(config, fraction, volume, copies)[1]
        ax.plot(fraction, off, color=colour, label=f"deactivation {name}")
        steady = theory.steady_fraction(config, volume, copies, synthesis)
        ax.plot(steady, np.interp(steady, fraction, off), "o", color=colour, zorder=3)
    on = theory.switch_rates(config, fraction, volume)[0]
    if synthesis:
        on = on + theory.synthesis_rate(config, fraction)
    ax.plot(fraction, on, color="black", label="activation")
    ax.axvline(config.initiation.threshold, color=GREY, linestyle="--", linewidth=0.8)
    draw.label(ax, title, draw.FRACTION, "rate (1/h)", ylim=(0, 1.05 * ax.get_ylim()[1]))


def cycle_stages(volume: float) -> dict[str, tuple[float, float]]:
    return {
        "at initiation": (volume, 1),
        "just after": (volume, 2),
        "half a cycle later": (volume * 2**0.5, 2),
    }


def figure_3(simulations: Simulations) -> Figure:
    figure, (top, bottom) = draw.new_page(
        "Fig. 3. The switch senses the density of origins", [3.3, 3.4]
    )
    left, right = top.subfigures(1, 2)
    config = simulations.points("fig3b")[0].config
    stages = cycle_stages(theory.switch_volume(config))
    rate_balance(left.subplots(), "A  ld, rates ×10", config, stages)
    traces(right, simulations, {"B  ld, rates ×10, 120 min": ("fig3b", {})}, SWITCH)
    ax = bottom.subplots()
    series = draw.series(simulations, "fig3c_ld", "rates", "ld, rates {}", new_form="atp")
    draw.curves(ax, simulations, measures.amplitude, series | {"lddr": ("fig3c_lddr", {})})
    draw.label(ax, "C", draw.GROWTH_RATE, draw.AMPLITUDE, ylim=(0, 0.9))
    draw.method_legend(bottom)
    return figure


def figure_s5(simulations: Simulations) -> Figure:
    figure, (subfigure,) = draw.new_page("Fig. S5. LD with and without the synthesis term", [3])
    axes = subfigure.subplots(1, 3, sharey=True)
    for ax, letter, rates in zip(axes, "ABC", simulations.values("fig3c_ld", "rates"), strict=True):
        series = {
            "with λ(1 − f)": ("fig3c_ld", {"rates": rates, "new_form": "atp"}),
            "without": ("fig3c_ld", {"rates": rates, "new_form": "proportional"}),
        }
        draw.curves(ax, simulations, measures.amplitude, series)
        draw.label(ax, f"{letter}  rates {rates}", draw.GROWTH_RATE, draw.AMPLITUDE, ylim=(0, 0.8))
    draw.method_legend(subfigure)
    return figure


def figure_s6(simulations: Simulations) -> Figure:
    figure, (subfigure,) = draw.new_page("Fig. S6. LD in the ultra-sensitive regime", [3.3], 4.5)
    ax = subfigure.subplots()
    draw.curves(
        ax, simulations, measures.amplitude, draw.series(simulations, "s6", "rates", "rates {}")
    )
    draw.label(ax, "K = 5 per µm³", draw.GROWTH_RATE, draw.AMPLITUDE, ylim=(0, 0.8))
    draw.method_legend(subfigure)
    return figure


def figure_s7(simulations: Simulations) -> Figure:
    figure, (subfigure,) = draw.new_page(
        "Fig. S7. LDDR's schedule, the same for every method", [4.4]
    )
    config = simulations.points("s8", system="lddr", minutes=120)[0].config
    age = np.linspace(-0.1, config.cell.c_period + config.cell.d_period, 1000)
    panels = (
        ("A", "copies", theory.locus_copies(config, age)),
        ("B", "rate (1/h)", theory.locus_rates(config, age)),
    )
    for half, (letter, unit, steps) in zip(subfigure.subfigures(1, 2), panels, strict=True):
        axes = half.subplots(len(steps), sharex=True)
        for ax, (name, values) in zip(axes, steps.items(), strict=True):
            ax.plot(age, values, color=palette.of_model(config.model))
            ax.set(ylabel=f"{name}\n{unit}", ylim=(0, 1.15 * values.max()))
        draw.title(axes[0], letter)
        axes[-1].set_xlabel("time since initiation (h)")
    return figure


def figure_s8(simulations: Simulations) -> Figure:
    figure, subfigures = draw.new_page("Fig. S8. LD and LDDR at the measured rates", [3.3, 3.5])
    rows = (
        [("A", "ld", 120), ("B", "ld", 25)],
        [("C", "lddr", 120), ("C", "lddr, DARS2 always low", 120), ("D", "lddr", 25)],
    )
    for subfigure, panels in zip(subfigures, rows, strict=True):
        columns = {
            f"{letter}  {system}, {minutes} min": ("s8", {"system": system, "minutes": minutes})
            for letter, system, minutes in panels
        }
        traces(subfigure, simulations, columns, SWITCH)
    return figure


def figure_s9(simulations: Simulations) -> Figure:
    figure, (subfigure,) = draw.new_page("Fig. S9. A switch of datA and DARS1 alone", [3.7])
    left, right = subfigure.subfigures(1, 2)
    config = simulations.points("s9")[0].config
    volume = config.founder.volume
    stages = {"with as many datA as DARS1": (volume, 1.0), "with twice as many": (volume, 2.0)}
    rate_balance(left.subplots(), "A  the volume scales all three alike", config, stages)
    traces(right, simulations, {"B  30 min": ("s9", {})}, ("volume", "density", "fraction"), 14)
    return figure


def figure_s10(simulations: Simulations) -> Figure:
    figure, (subfigure,) = draw.new_page("Fig. S10. The steady state of LD", [9.2])
    rows: list[tuple[str, str, dict[str, Any]]] = [
        ("ABC", "s10_lipid", {}),
        ("DEF", "s10_dnaa", {"trigger": "concentration"}),
        ("GHI", "s10_dnaa", {"trigger": "fraction"}),
    ]
    for axes, (letters, file, fixed) in zip(subfigure.subplots(3, 3), rows, strict=True):
        x, name = (
            (_lipid, "lipids (1/(h µm³))") if file == "s10_lipid" else (_total, "all DnaA (1/µm³)")
        )
        for ax, letter, constant in zip(axes, letters, (5, 200), strict=False):
            points = simulations.points(
                file, method="mean-field", michaelis_constant=constant, **fixed
            )
            _steady_states(ax, f"{letter}  K = {constant}", {x(p): p.config for p in points}, name)
        series = draw.series(simulations, file, "michaelis_constant", "K = {}", **fixed)
        draw.curves(axes[2], simulations, measures.volume, series, x)
        for _, point_axes in series.values():
            _closed_form(axes[2], simulations.points(file, method="mean-field", **point_axes), x)
        axes[2].locator_params("x", nbins=3)
        draw.label(axes[2], f"{letters[2]}  dotted: steady state", name, draw.V_STAR)
    draw.method_legend(subfigure)
    return figure


def _lipid(point: PaperPoint) -> float:
    return point.config.switch.lipid


def _total(point: PaperPoint) -> float:
    return theory.constitutive_concentration(point.config)


def _steady_states(ax: Axes, title: str, configs: Mapping[float, Config], name: str) -> None:
    volumes = np.linspace(0.02, 0.9, 300)
    colours = palette.of_series([config.model for config in configs.values()])
    for colour, (value, config) in zip(colours, configs.items(), strict=True):
        by_fraction = config.initiation.signal == "atp_fraction"
        scale = 1 if by_fraction else theory.constitutive_concentration(config)
        levels = [scale * theory.steady_fraction(config, volume) for volume in volumes]
        ax.plot(volumes, levels, color=colour, label=f"{value:g}")
    ax.axhline(config.initiation.threshold, color=GREY, linestyle="--", linewidth=0.8)
    draw.label(ax, title, _VOLUME_PER_ORIGIN, draw.FRACTION if by_fraction else "ATP-DnaA (1/µm³)")
    draw.legend(ax, title=name, title_fontsize=7.5, ncols=2)


def _closed_form(ax: Axes, points: list[PaperPoint], x: Any) -> None:
    volumes = [theory.switch_volume(point.config) for point in points]
    ax.plot([x(point) for point in points], volumes, ":", color="black", linewidth=1)
