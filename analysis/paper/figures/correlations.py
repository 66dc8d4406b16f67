"""Adders and sizers: Figs. 4, S4, S11, S12, S18 and S19, and their dependence on system size."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gillespie_cc.config import resolve
from gillespie_cc.plots.panels import dependence

from .. import drawing as draw
from .. import measures, palette, theory
from ..simulations import EXACT, MEAN_FIELD, METHOD_NAMES, PaperPoint, Simulations

_LAGS = 5


def figure_4(simulations: Simulations) -> Figure:
    figure, (subfigure,) = draw.new_page("Fig. 4. LD with noise in the lipids, 120 min", [6.4])
    (added, autocorrelation), (mapping, lags) = subfigure.subplots(2, 2)
    points = draw.both_methods(simulations, "fig4")
    draw.adder(added, "A", points)
    for name, point in points.items():
        _lipid_autocorrelation(autocorrelation, name, point)
        _volume_against_lipid(mapping, name, point)
    doublings = np.linspace(0, _LAGS)
    autocorrelation.plot(
        doublings, 0.5**doublings, ":", color=palette.EQUATION, linewidth=1, label="halving"
    )
    draw.label(autocorrelation, "B", "lag (doubling times)", "autocorrelation of the lipids")
    rates = np.linspace(*mapping.get_xlim())
    steady = [
        theory.switch_volume(resolve({"model": "ld", "switch.lipid": rate})) for rate in rates
    ]
    mapping.plot(rates, steady, ":", color=palette.EQUATION, linewidth=1, label="steady state")
    draw.label(mapping, "C", "lipid activation (1/(h µm³))", draw.V_STAR)
    dependence.correlation(lags, draw.plot_series(points), _LAGS)
    draw.label(lags, "D", "lag (initiations)", "correlation of v*")
    draw.adder_legend(subfigure)
    return figure


def _lipid_autocorrelation(ax: Axes, name: str, point: PaperPoint) -> None:
    lipid = measures.settled(point, "traces").groupby("lineage").lipid
    assert point.config.run.trace_every
    per_doubling = round(point.doubling_time / point.config.run.trace_every)
    lags = np.arange(0, _LAGS * per_doubling + 1, per_doubling // 3)
    correlations = [lipid.shift(0).corr(lipid.shift(lag)) for lag in lags]
    colour = palette.of_method(point)
    ax.plot(lags / per_doubling, correlations, "o", color=colour, markersize=4, label=name)


def _volume_against_lipid(ax: Axes, name: str, point: PaperPoint) -> None:
    traces, events = (measures.settled(point, table) for table in ("traces", "initiations"))
    traces, events = traces[traces.lineage == 0], events[events.lineage == 0]
    lipid = np.interp(events.time, traces.time, traces.lipid)
    colour = palette.of_method(point)
    ax.plot(lipid, events.volume_per_origin, ".", color=colour, ms=3, alpha=0.6, label=name)


def figure_s4(simulations: Simulations) -> Figure:
    return _adders(
        "Fig. S4. Titration with noise in DnaA",
        {"ait, 120 min": draw.both_methods(simulations, "s4")},
    )


def figure_s11(simulations: Simulations) -> Figure:
    panels = {}
    for letters, model, file in (("AB", "ld", "fig4"), ("CD", "lddr", "s11_lipid")):
        panels[f"{letters[0]}  {model}, lipid noise"] = draw.both_methods(simulations, file)
        for threshold in simulations.values("s11_dnaa", "threshold"):
            points = draw.both_methods(simulations, "s11_dnaa", model=model, threshold=threshold)
            panels[f"{letters[1]}  {model}, DnaA noise,\nthreshold {threshold}"] = points
    return _adders("Fig. S11. Which noise gives an adder, 120 min", panels, rows=2)


def figure_s12(simulations: Simulations) -> Figure:
    return _adders(
        "Fig. S12. Noise in RIDA", {"lddr, 33 min": draw.both_methods(simulations, "s12")}
    )


def figure_s18(simulations: Simulations) -> Figure:
    panels = {}
    for runs in simulations.methods:
        method = METHOD_NAMES[runs.method]
        allocations = simulations.points("s18a", method=runs.method)
        panels[f"A  {method}, by allocation"] = {
            f"{p.axes['allocation']:g}": p for p in allocations
        }
        strengths = simulations.points("s18b", method=runs.method)
        panels[f"B  {method}, by DnaA noise"] = {p.axes["dnaa"]: p for p in strengths}
        for title, suffix in (
            ("C  {}, induced", ""),
            ("D  {}, no native gene", ", no native gene"),
        ):
            induced = {
                period: runs.point("s18cd", induction=period + suffix)
                for period in ("T = 2τ", "T = 4τ")
            }
            panels[title.format(method)] = {
                "wild type": runs.point("s18cd", induction="none"),
                **induced,
            }
    title = "Fig. S18. From adder to sizer in the full model"
    by_letter = dict(sorted(panels.items(), key=lambda panel: panel[0][0]))
    return _adders(title, by_letter, rows=4, scaled=True)


def figure_s19(simulations: Simulations) -> Figure:
    panels = {
        f"{title}, {rule}": draw.both_methods(simulations, file, rule=rule)
        for title, file in (("A  ait", "s19_ait"), ("B  ld", "s19_ld"))
        for rule in simulations.values(file, "rule")
    }
    return _adders("Fig. S19. Other rules of division, 120 min", panels, rows=2)


def _adders(
    title: str, panels: dict[str, dict[str, PaperPoint]], rows: int = 1, scaled: bool = False
) -> Figure:
    columns = len(panels) // rows
    figure, (subfigure,) = draw.new_page(
        title, [3.2 * rows + 0.2], 4.5 if columns == 1 else draw.PAGE_WIDTH
    )
    axes = subfigure.subplots(rows, columns, squeeze=False).flat
    for ax, (name, points) in zip(axes, panels.items(), strict=True):
        draw.adder(ax, name, points, scaled)
    draw.adder_legend(subfigure)
    return figure


def figure_size(simulations: Simulations) -> Figure:
    title = "The switches with lipid noise at 120 min, as molecule numbers grow"
    figure, (subfigure,) = draw.new_page(title, [3.1])
    panels = {
        "slope (adder 0, sizer −1)": measures.adder_slope,
        draw.CV: measures.cv,
        "share of lineages that fail": measures.failed_share,
    }
    mean_field, exact = simulations.methods
    for ax, letter, (name, measure) in zip(
        subfigure.subplots(1, 3), "ABC", panels.items(), strict=True
    ):
        for number, (model, file) in enumerate((("ld", "fig4"), ("lddr", "s11_lipid"))):
            points = exact.curve("size", model=model)
            sizes = [point.config.run.system_size for point in points]
            style = model, palette.of_model(model), number
            draw.curve(ax, sizes, [measure(point) for point in points], EXACT, *style)
            limit = [measure(mean_field.point(file))] * len(sizes)
            draw.curve(ax, sizes, limit, MEAN_FIELD, *style)
        ax.set_xscale("log")
        ax.set_xticks(sizes, [f"{size:g}" for size in sizes])
        draw.label(ax, letter, "system size Ω (a cell is 1)", name)
    draw.method_legend(subfigure)
    return figure
