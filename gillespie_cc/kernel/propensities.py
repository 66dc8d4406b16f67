"""Single reactions, outside the generated step."""

import math

from ..codegen.layout import Model, Reaction
from ..compiler.jit import compiled, inlined
from ..compiler.records import Lane
from ..model.rows import STATE
from .generated import evaluate
from .state import Cell
from .work import Fault, Work, fail


@compiled
def react(model: Model, reaction: Reaction, times: float, lane: Lane) -> None:
    for index in range(reaction.first_change, reaction.end_change):
        change = model.changes[index]
        lane[STATE + change.place] += times * change.amount


@compiled
def check_rates(work: Work, cell: Cell) -> None:
    """At the time FROM."""
    evaluate(work.model, work.model.prepare, cell.lane)
    evaluate(work.model, work.model.rates, cell.lane)
    check_known_rates(work, cell)


@inlined
def check_known_rates(work: Work, cell: Cell) -> None:
    """At the time FROM. What is negative by rounding alone becomes zero."""
    model, lane, has_margins = work.model, cell.lane, False
    for index in range(model.reaction_count):
        rate = lane[model.rate_rows + index]
        if not abs(rate) < math.inf or (
            rate < 0 and model.whole_counts and not model.doubtful_rates
        ):
            fail(work, cell, Fault.PROPENSITY, index, rate)
        elif rate < 0 and model.doubtful_rates and not model.reactions[index].reversible:
            if not has_margins:
                evaluate(model, model.rate_margins, lane)
            has_margins, lane[model.rate_rows + index] = True, 0.0
            if rate < -lane[model.margin_rows + index]:
                fail(work, cell, Fault.PROPENSITY, index, rate)
