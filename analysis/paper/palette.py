"""The colours of all figures: each model has a hue, and results of equations are black."""

from collections.abc import Sequence

import numpy as np
from matplotlib.colors import to_hex, to_rgb

from gillespie_cc.plots.style import COLOURS, GREY

from .simulations import MEAN_FIELD, PaperPoint

EQUATION = "black"  # also the mean-field method, where a panel has one model and both methods
_MODELS = dict(
    zip(("ait_seqa", "lddr", "full", "lddr_titration", "ait", "ld"), COLOURS, strict=False)
)
# By the number of series. A negative shade mixes in white, and a positive one black.
_SHADES = {1: [0.0], 2: [0.0, 0.5], 3: [-0.3, 0.2, 0.55]}


def of_model(model: str) -> str:
    return _MODELS.get(model, GREY)


def of_method(point: PaperPoint) -> str:
    return EQUATION if point.method == MEAN_FIELD else of_model(point.config.model)


def of_series(models: Sequence[str]) -> list[str]:
    """Several series of one model take shades of its colour, from light to dark."""
    colours = []
    for row, model in enumerate(models):
        count, rgb = models.count(model), np.array(to_rgb(of_model(model)))
        shade = _SHADES.get(count, list(np.linspace(-0.4, 0.65, count)))[models[:row].count(model)]
        colours.append(to_hex(tuple(rgb * (1 - abs(shade)) + max(-shade, 0))))
    return colours
