"""The schema of user-defined reactions, and the parser of their equations."""

import re
from collections import Counter
from functools import lru_cache
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field, StrictBool

from .delays import Delay
from .section import Section, key
from .value_types import Number, Position, Positive, Propensity, Rate, Steepness

MAX_SPECIES = 200
MAX_REACTIONS = 500
MAX_REGULATORS = 4
MAX_ORDER = 4
DNAA_SPECIES = ("atp", "adp")
DNAA_REGULATORS = ("free_dnaa", "free_atp")
NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,39}")
NAME_RULE = "a name has up to 40 ASCII letters, digits and _, and starts with a letter"
# A coefficient has no exponent, since "2e1" is two molecules of e1.
_TERM = re.compile(rf"\s*(\d{{0,30}}\.\d{{1,60}}|\d{{0,6}})\s*({NAME.pattern})\s*")


def parse_equation(equation: str) -> tuple[Counter[str], Counter[str]]:
    """Return the reactants and the products of an equation such as "2 P -> P2".

    A coefficient is an `int` if it is whole, and otherwise a `float`.
    """
    reactants, products = _parse_equation(equation)
    return reactants.copy(), products.copy()


@lru_cache(maxsize=4096)  # every point of a sweep checks the same equations
def _parse_equation(equation: str) -> tuple[Counter[str], Counter[str]]:
    sides = equation.replace("→", "->").split("->")
    if len(sides) != 2 or "<" in equation:
        raise ValueError('needs exactly one "->"; write each direction as a separate reaction')
    reactants, products = (_parse_side(side) for side in sides)
    if reactants == products:
        raise ValueError('changes nothing; write it like "2 P -> P2", "-> P" or "P ->"')
    return reactants, products


def _parse_side(side: str) -> Counter[str]:
    molecules: Counter[str] = Counter()
    if side.strip() in ("", "0", "∅"):
        return molecules
    for term in side.split("+"):
        match = _TERM.fullmatch(term)
        if match is None or (count := float(match[1] or 1)) == 0:
            raise ValueError(
                f'has the term "{term.strip()}", which is not a count and a name like "2 P"; '
                + NAME_RULE
            )
        count += molecules[match[2]]
        molecules[match[2]] = int(count) if count.is_integer() else count  # type: ignore[assignment]
    return molecules


def _checked_equation(equation: str) -> str:
    parse_equation(equation)
    return equation


OneOrMany = BeforeValidator(lambda value: [value] if isinstance(value, str | dict) else value)
Names = Annotated[tuple[str, ...], OneOrMany]


class Regulator(Section):
    species: Names = key(..., "The regulating species, or a list of species to sum.", min_length=1)
    constant: Positive = key(..., "Concentration at which the effect is half-maximal, per µm³.")
    hill: Steepness = key(1, "Hill coefficient.")


Regulators = Annotated[tuple[Regulator, ...], OneOrMany, Field(max_length=MAX_REGULATORS)]


class ReactionConfig(Section):
    equation: Annotated[str, AfterValidator(_checked_equation)] = key(
        ..., 'Reactants and products, such as `"2 P -> P2"`, `"-> P"` or `"P ->"`.'
    )
    rate: Rate | None = key(
        None,
        "Rate constant of mass action, in hours and µm³: a number, one with its unit such as "
        '`"0.5 /min"`, or a formula of parameters.',
    )
    propensity: Propensity | None = key(
        None, "Events per hour, as a formula, in place of `rate` and the five keys below."
    )
    gene: Position | None = key(
        None, "Position of a gene, from 0 (oriC) to 1. The rate is then per copy."
    )
    michaelis_constant: Positive | None = key(
        None, "Gives Michaelis–Menten kinetics in the one consumed reactant. Per µm³."
    )
    competitors: Names = key((), "Other species that compete for the same enzyme.")
    repressors: Regulators = key((), "Each multiplies the rate by a falling Hill function.")
    activators: Regulators = key((), "Each multiplies the rate by a rising Hill function.")
    burst_size: Number = key(
        1, "Mean size of geometric bursts of products. The mean rate is kept.", ge=1, le=1e6
    )
    reversible: StrictBool = key(
        False, "`mean-field`: the propensity is a net rate, and runs backwards where negative."
    )
    delay: Delay | None = key(
        None,
        'The products come this long after the reactants leave: a duration such as `"2 min"`, a '
        "formula of parameters, or a table with `mean` and `cv`.",
    )
