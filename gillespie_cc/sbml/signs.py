"""Determine the sign of a kinetic law: in general, at whole counts, and without a species."""

from collections.abc import Container, Mapping

import numpy as np
from numpy.typing import NDArray

from ..formulas import Node, evaluate, name, names_in, number, substitute, total, walk
from ..formulas.bounds import Bounds, Interval
from ..formulas.operations import BOOLEAN_OPS
from ..formulas.regrouping import factors_of

_HUGE = 1e30
_SAMPLES = 256
_COUNTS = np.concatenate([np.arange(200.0), np.geomspace(200, 1e15, 200).round()])
_ROUNDING = 1e-12


def value_range(leaf: Node, constants: Mapping[str, float], signed: Container[str]) -> Interval:
    """Bound a name for interval arithmetic. Only the names in `signed` may be negative."""
    if leaf.name in constants:
        return (value := number(constants[leaf.name])), value
    return number(-_HUGE if leaf.name in signed else 0), number(_HUGE)


class Signs:
    """Finds the signs of formulas that are written in the run file's names.

    Args:
        constants: the value of each name that never changes.
        signed: the changing names that may be negative.
    """

    def __init__(self, constants: Mapping[str, float], signed: Container[str]) -> None:
        # A constant of 0 counts as any positive value, since a replay may change it.
        self._constants = {key: value for key, value in constants.items() if value}
        self.never_negative = Bounds(
            lambda leaf: value_range(leaf, self._constants, signed)
        ).never_negative

    def sign(self, tree: Node) -> int:
        """1 if `tree` is never negative, −1 if it is never positive, and 0 if it may be either."""
        return 1 if self.never_negative(tree) else -1 if self.never_negative(-tree) else 0

    def values_without(self, species: str, law: Node) -> NDArray[np.float64]:
        """Sample the values that `law` can take when `species` is zero.

        Each subexpression that varies and does not read the species gets random values. A factor
        therefore counts even if it is nonzero only briefly, or under a rare condition.
        """
        dependent, varying = {name(species)}, set[Node]()
        for node in walk(law):
            if dependent.intersection(node.args):
                dependent.add(node)
            elif varying.intersection(node.args) or (
                node.op == "name" and node.name not in self._constants
            ):
                varying.add(node)
        operands = [part for node in walk(law) if node in dependent for part in node.args]
        rng, samples = np.random.default_rng(0), dict[str, NDArray[np.float64]]()
        placeholders = {}
        for part in dict.fromkeys([law, *operands]):
            if part in varying and part not in dependent:
                placeholders[part] = name(key := f"#{len(samples)}")
                samples[key] = self._random_values(part, rng)
        values = {**self._constants, **samples, species: 0.0}
        return np.atleast_1d(evaluate(substitute(law, placeholders), values))

    def vanishes(self, species: str, law: Node) -> bool:
        """Whether `law` is zero, wherever it is defined, when `species` is zero."""
        values = self.values_without(species, law)
        defined = values[~np.isnan(values)]
        return bool(defined.size) and not defined.any()

    def falling_factorials(
        self, product: Node, species: Container[str]
    ) -> tuple[int, dict[str, int]]:
        """Return the sign of `product` at whole counts, if its differences are like P(P − 1).

        Also return the lowest count at which each such term is positive: 2 for a pair. The terms
        are recognised by their values, so their units and spelling do not matter. The sign is 0 if
        there is no such term, or if another factor may have either sign.
        """
        numerator, denominator = factors_of(product, keep_fractions=False)
        by_species: dict[str, list[Node]] = {}
        sign = 1
        for factor, power in numerator.items():
            variables = [key for key in names_in(factor) if key not in self._constants]
            if len(variables) == 1 and variables[0] in species:
                by_species.setdefault(variables[0], []).append(factor**power)
            else:
                sign *= self.sign(factor) ** power
        for factor, power in denominator.items():
            sign *= self.sign(factor) ** power
        orders = {}
        for key, factors in by_species.items():
            if term_sign := self.sign(term := total(factors, "mul")):
                sign *= term_sign
                continue
            values = evaluate(term, {**self._constants, key: _COUNTS})
            rounding = _ROUNDING * np.abs(values[:12]).max()
            orders[key] = int(np.argmax(values > rounding))
            if orders[key] < 2 or not (values >= -rounding).all():
                return 0, {}
        return sign if orders else 0, orders

    def _random_values(self, part: Node, rng: np.random.Generator) -> NDArray[np.float64]:
        if part.op in BOOLEAN_OPS:
            return rng.integers(2, size=_SAMPLES).astype(float)
        decades = rng.uniform(-1, 1, _SAMPLES) * rng.choice([1, 4, 30], _SAMPLES)
        return np.asarray((self.sign(part) or rng.choice([-1, 1], _SAMPLES)) * 10**decades)
