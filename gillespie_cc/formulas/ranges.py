"""Numerical bounds that record what is asked of them.

Generated code depends on a model's constants through the answers, such as that a propensity is
never negative. The code is valid for other constants if all the answers stay the same.
"""

from collections.abc import Callable, Mapping
from typing import Any

from .bounds import Bounds, Interval
from .tree import Node

_Query = tuple[Callable[..., Any], Node, *tuple[float, ...]]  # a method, and its arguments


class RecordedRanges(Bounds):
    """Prefer `at_least` and `at_most` to a call, whose answer changes with any constant in it."""

    def __init__(self, range_of: Callable[[Node], Interval]) -> None:
        self._ranges = self._numerical = Bounds(range_of)
        self._answers: dict[_Query, Any] = {}

    def __call__(self, tree: Node) -> Interval:
        return self._ask(Bounds.__call__, tree)

    def at_least(self, tree: Node, limit: float) -> bool:
        return bool(self._ask(Bounds.at_least, tree, limit))

    def at_most(self, tree: Node, limit: float) -> bool:
        return bool(self._ask(Bounds.at_most, tree, limit))

    def answers_hold(self, intervals: Mapping[Node, Interval]) -> bool:
        """Return whether all answers so far are the same if these names have these intervals."""
        other, changed = self._numerical.with_intervals(intervals)
        return all(
            query[0](other, *query[1:]) == answer
            for query, answer in self._answers.items()
            if query[1] in changed
        )

    def _ask(self, method: Callable[..., Any], tree: Node, *limit: float) -> Any:
        answer = self._answers[method, tree, *limit] = method(self._numerical, tree, *limit)
        return answer
