"""Events that fire at the same moment.

A run file's events all read their values first, then set them in the order of their names, and
triggers are tested when all are done. SBML executes one event at a time, in any order unless they
have priorities, and tests every trigger after each. This module finds where the two differ, and
writes each in terms of the other.
"""

import math
from collections.abc import Iterator, Mapping
from itertools import combinations, pairwise
from typing import Any, NamedTuple

import numpy as np

from ..formulas import Node, evaluate, name, names_in, number, total
from ..formulas.tree import ONE, ZERO, where
from ..schema import Config
from .document import Event
from .quantities import unused

Pair = tuple[str, str]
_ROUNDING = 1e-9
_QUEUE_FULL = "log(-1)"  # assigning an undefined value stops the run


class _Range(NamedTuple):
    low: float = -math.inf
    high: float = math.inf


class _Access(NamedTuple):
    """The names that an event reads and sets."""

    trigger: set[str]
    early: set[str]  # read when it is triggered
    late: set[str]  # read until it is executed
    targets: set[str]


class Interactions:
    """Pairs of events that may fire together, each in the order of `events`.

    Args:
        events: with all assignment rules written out.
        clock: the tree that stands for time.
        constants: the value of each parameter that no event sets; NaN if it may not be relied on.
    """

    def __init__(
        self, events: Mapping[str, Event], clock: Node, constants: Mapping[str, float]
    ) -> None:
        self._events, self._clock, self._constants = events, clock, constants
        self._access = {key: _access(event) for key, event in events.items()}
        self._ranges = {key: self._thresholds(event.trigger) for key, event in events.items()}
        self._pairs = [pair for pair in combinations(events, 2) if self._may_coincide(*pair)]

    def overwriting(self) -> list[Pair]:
        """Both set one name, to different values."""
        values = {key: event.assignments for key, event in self._events.items()}
        return [
            (first, second)
            for first, second in self._pairs
            if any(values[second].get(key, tree) is not tree for key, tree in values[first].items())
        ]

    def altering(self) -> list[Pair]:
        """The first can cancel the second, or change a value that it reads when it is executed."""
        access = self._access
        return [pair for pair in self._pairs if access[pair[0]].targets & access[pair[1]].late]

    def interrupted(self) -> list[Pair]:
        """The first can trigger an event, for which it matters that the second is still to come."""
        return [pair for pair in self._pairs if any(self._interruptions(*pair))]

    def _interruptions(self, first: str, second: str) -> Iterator[set[str]]:
        before, after = self._access[first].targets, self._access[second]
        for key, third in self._access.items():
            if third.trigger & before:
                yield third.trigger & after.targets
                if key not in (first, second):
                    yield (third.early | third.late | third.targets) & after.targets
                    yield third.targets & after.late
                    for other, fourth in self._access.items():  # a longer chain is not followed
                        if other != key:
                            yield third.targets & fourth.trigger

    def _may_coincide(self, first: str, second: str) -> bool:
        (ours, all_ours), (theirs, all_theirs) = self._ranges[first], self._ranges[second]
        for subject in ours.keys() & theirs.keys():
            lows, highs = zip(ours[subject], theirs[subject], strict=True)
            if _clearly_below(min(highs), max(lows)):
                return False
        clock = self._clock
        timed = [
            complete and list(ranges) == [clock]
            for ranges, complete in ((ours, all_ours), (theirs, all_theirs))
        ]
        if all(timed):
            starts = np.sort(np.maximum([ours[clock].low, theirs[clock].low], 0))
            return not _clearly_below(*starts)
        if any(timed):
            # A trigger on the state alone turns true with a reaction or after an event, and so at
            # no given time other than the start.
            ranges, other = (ours, second) if timed[0] else (theirs, first)
            if not self._access[other].trigger & set(names_in(clock)):
                return not (ranges[clock].low > 0 or self._events[other].initial_value)
        return True

    def _thresholds(self, trigger: Node) -> tuple[dict[Node, _Range], bool]:
        """The range to which `trigger` confines each formula, and whether it says no more."""
        ranges: dict[Node, _Range] = {}
        stack, complete = [trigger], True
        while stack:
            node = stack.pop()
            if node.op == "and":
                stack += node.args
                continue
            fixed = [self._constants.keys() >= set(names_in(side)) for side in node.args]
            if node.op not in ("lt", "le", "eq") or not any(fixed):
                complete = False
            elif not all(fixed):
                subject, limit = reversed(node.args) if fixed[0] else node.args
                value = float(evaluate(limit, self._constants))
                low, high = ranges.get(subject, _Range())
                ranges[subject] = _Range(
                    np.maximum(low, value) if fixed[0] or node.op == "eq" else low,
                    np.minimum(high, value) if fixed[1] or node.op == "eq" else high,
                )
        return ranges, complete


def depend_on_order(
    events: Mapping[str, Event], clock: Node, constants: Mapping[str, float]
) -> list[Pair]:
    """The pairs whose result may depend on which of the two SBML executes first."""
    pairs: list[Pair] = []
    for ordered in (events, dict(reversed(list(events.items())))):
        found = Interactions(ordered, clock, constants)
        pairs += found.overwriting() + found.altering() + found.interrupted()
    return sorted({(min(pair), max(pair)) for pair in pairs})


def _clearly_below(low: float, high: float) -> bool:
    return low < high and not math.isclose(low, high, rel_tol=_ROUNDING)


def _access(event: Event) -> _Access:
    trigger, values = set(names_in(event.trigger)), set(names_in(*event.assignments.values()))
    early, late = (values, set[str]()) if event.reads_at_trigger else (set[str](), values)
    return _Access(
        trigger, early, late if event.persistent else late | trigger, set(event.assignments)
    )


def one_at_a_time(
    events: Mapping[str, Event], entries: Mapping[str, Any], taken: set[str]
) -> tuple[dict[str, Any], dict[str, float]]:
    """Run-file events that execute `events` as SBML does, and the parameters that they need.

    An event's trigger only marks it as pending. A second event executes it, once no earlier one in
    `events` is pending. Each execution is followed by a round in which triggers are tested.

    Args:
        entries: the run file's section, with the text of each of `events`.
        taken: all names in use, of events too.
    """
    section, parameters = dict(entries), dict[str, float]()

    def parameter(wish: str) -> str:
        parameters[title := unused(wish, taken)] = 0.0
        return title

    waits_for = [testing := parameter("triggers_untested")]
    section[unused("test_triggers", taken)] = {"when": f"{testing} > 0", "set": {testing: 0}}
    earlier: list[Event] = []
    for key, event in events.items():
        entry, pending = entries[key], parameter(f"{key}_pending")
        marks, values = {pending: f"{pending} + 1"}, dict(entry["set"])
        # While it waits, every two earlier events can turn its trigger off and on again.
        watched = set(names_in(event.trigger))
        length = 1 + sum(not watched.isdisjoint(other.assignments) for other in earlier) // 2
        for target, value in entry["set"].items():
            if event.reads_at_trigger and isinstance(value, str) and not _is_number(value):
                queue = [parameter(f"{key}_{target}".replace(".", "_")) for _ in range(length)]
                values |= dict(pairwise([target, *queue]))
                for place, slot in enumerate(queue):
                    marks[slot] = f"where({pending} == {place}, {value}, {slot})"
                marks[pending] = f"where({pending} < {length}, {pending} + 1, {_QUEUE_FULL})"
        section[key] = entry | {"set": marks}
        section[unused(f"{key}_executes", taken)] = {
            "when": f"{pending} > 0 and {' + '.join(waits_for)} == 0",
            "set": values | {pending: f"{pending} - 1", testing: 1},
        }
        if not event.persistent:
            when = f"{pending} > 0 and not ({entry['when']})"
            section[unused(f"{key}_lapses", taken)] = {"when": when, "set": {pending: 0}}
        waits_for.append(pending)
        earlier.append(event)
    return section, parameters


def explain_event_loop(config: Config, event: str, target: str, state: str) -> str | None:
    """The error message, if assigning to `target` failed because the event's queue was full.

    `state` describes the time and the cell.
    """
    formula = str(config.events[event].set[target])
    if config.sbml is None or not formula.endswith(f"{target} + 1, {_QUEUE_FULL})"):
        return None
    return (
        f"events.{event}: other SBML events trigger each other in a loop {state}, and trigger this "
        "event more often than its values can be stored until it is executed. Break the loop, or "
        'give this event useValuesFromTriggerTime="false" in the SBML file.'
    )


def _is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True


def all_at_once(
    events: Mapping[str, Event], taken: set[str]
) -> tuple[dict[str, Event], dict[str, float]]:
    """SBML events that execute `events` as a run file does, and the parameters that they need.

    Each event only marks itself as pending. A last one makes the assignments of all that are.
    The events must be given priorities in the order in which they are returned.
    """
    flags = {key: unused(f"{key}_pending", taken) for key in events}
    changes = dict.fromkeys(flags.values(), ZERO)
    for key, event in events.items():
        for target, value in event.assignments.items():
            changes[target] = where(name(flags[key]) > 0, value, changes.get(target, name(target)))
    marking = {key: event._replace(assignments={flags[key]: ONE}) for key, event in events.items()}
    trigger = total(map(name, flags.values())) > number(0)
    last = Event(
        trigger, ZERO, changes, initial_value=False, persistent=True, reads_at_trigger=False
    )
    return marking | {unused("execute_pending", taken): last}, dict.fromkeys(flags.values(), 0.0)
