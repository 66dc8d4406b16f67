"""Applying reactions and validating propensities, outside the generated exact step."""

import math

from ..codegen.layout import Model, ReactionEntry
from ..compiler.jit import compiled, inlined
from ..compiler.records import Lane
from ..model.rows import STATE
from .state import Cell, evaluate
from .work import Fault, Work, fail


@compiled
def apply_reaction(model: Model, reaction: ReactionEntry, times: float, lane: Lane) -> None:
    """Add `times` × the reaction's stoichiometry to the counts."""
    for index in range(reaction.first_change, reaction.end_change):
        change = model.changes[index]
        lane[STATE + change.index] += times * change.amount


@compiled
def evaluate_and_validate_rates(work: Work, cell: Cell) -> None:
    """Evaluate the propensities at the time in the row FROM, and validate them."""
    evaluate(work.model, work.model.prepare, cell.lane)
    evaluate(work.model, work.model.rates, cell.lane)
    validate_rates(work, cell)


@inlined
def validate_rates(work: Work, cell: Cell) -> None:
    """Fail on a negative or non-finite propensity. One negative only by rounding is set to 0."""
    model, lane, has_margins = work.model, cell.lane, False
    for index in range(model.reaction_count):
        rate = lane[model.rate_rows + index]
        if not abs(rate) < math.inf or (rate < 0 and model.whole_counts and not model.signed_rates):
            fail(work, cell, Fault.PROPENSITY, index, rate)
        elif rate < 0 and model.signed_rates and not model.reactions[index].reversible:
            if not has_margins:
                evaluate(model, model.rate_margins, lane)
            has_margins, lane[model.rate_rows + index] = True, 0.0
            if rate < -lane[model.margin_rows + index]:
                fail(work, cell, Fault.PROPENSITY, index, rate)
