"""The sections in which users state a hypothesis: genes with states, events, keys that vary."""

from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, StrictBool

from .chemistry import Names
from .section import Section, key
from .value_types import Formula, Number, NumberOrFormula, Position

MAX_PARAMETERS = 2000
MAX_OBSERVABLES = 200
MAX_GENES = 12
MAX_STATES = 31  # of one gene
MAX_EVENTS = 100
MAX_VARIED_KEYS = 64
LONGEST_FORMULAS = 200_000  # characters, of all together
INHERIT = "inherit"
OCCASIONS = ("birth", "initiation", "termination", "division")


def _folded(is_entry: Any) -> BeforeValidator:
    """Dotted keys arrive unfolded into tables; this joins them again."""

    def fold(table: Any) -> Any:
        if not isinstance(table, dict):
            return table
        flat: dict[str, Any] = {}
        for name, value in table.items():
            inner = {"": value} if is_entry(value) else fold(value)
            flat |= {f"{name}.{rest}" if rest else name: item for rest, item in inner.items()}
        return flat

    return BeforeValidator(fold)


def _is_factor(value: Any) -> bool:
    if not isinstance(value, dict) or not value:
        return True
    numbers = [field for field, item in value.items() if not isinstance(item, dict)]
    return any(field in Factor.model_fields for field in numbers)


def _as_table(factor: Any) -> Any:
    if not isinstance(factor, dict):
        raise ValueError("is no factor; write it like { cv = 0.2, correlation = 0.8 }")
    return factor


def _sorted(table: dict[str, Any]) -> dict[str, Any]:
    return dict(sorted(table.items()))


class Gene(Section):
    position: Position = key(..., "From 0 (oriC) to 1 (terminus).")
    states: Names = key(
        ...,
        "Each copy is in one of these; a founder's is in the first.",
        min_length=1,
        max_length=MAX_STATES,
    )
    replication: str = key(
        INHERIT, "When a fork passes, both copies `inherit` the state, or take the one named here."
    )
    holds: dict[str, Names] | None = key(
        None, "The molecules bound in each state; read from the reactions where absent."
    )


class Event(Section):
    when: Formula = key(
        ..., "A formula that turns true, or `birth`, `initiation`, `termination` or `division`."
    )
    set: Annotated[
        dict[str, NumberOrFormula],
        _folded(lambda value: not isinstance(value, dict)),
        AfterValidator(_sorted),
    ] = key(..., "New values of parameters, species and built-in keys.", min_length=1)
    at_start: StrictBool = key(
        True, "Whether a formula that is true in a founder from the start counts as turning true."
    )


class Factor(Section):
    cv: Number = key(..., "Of the log-normal factor, whose mean is 1.", ge=0, le=10)
    correlation: Number = key(
        0, "Pearson's, between mother and daughter; 1 is one factor for a lineage.", ge=-0.5, le=1
    )


Factors = Annotated[
    dict[str, Annotated[Factor, BeforeValidator(_as_table)]],
    _folded(_is_factor),
    AfterValidator(_sorted),
]
