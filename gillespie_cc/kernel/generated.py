"""Calling the functions that were generated for the model."""

from ..codegen.layout import Model
from ..compiler.jit import call, inlined
from ..compiler.records import Lane


@inlined
def evaluate(model: Model, function: int, lane: Lane) -> None:
    """A generated function of one lane. It leaves its results in rows."""
    call(function, lane, model.constants, 1, 0)
