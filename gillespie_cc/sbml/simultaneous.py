"""Translate simultaneous events between SBML and run files.

A run file's events all read their values first, then set them in the order of their names, and
triggers are tested when all are done. SBML executes one event at a time, in any order unless they
have priorities, and tests every trigger after each. This module finds where the two differ, and
rewrites the events of either kind so that they keep their meaning in the other.
"""

import math
import re
from collections.abc import Iterator, Mapping
from itertools import combinations, pairwise
from typing import Any, NamedTuple

import numpy as np

from ..formulas import Node, evaluate, name, names_in, number, total
from ..formulas.tree import ONE, ZERO, where
from ..schema import Config
from ..schema.hypotheses import with_dotted_keys
from ..schema.time_units import NUMBER
from .document import SbmlEvent
from .quantities import reserve_name

Pair = tuple[str, str]
_ROUNDING = 1e-9
_QUEUE_FULL = "log(-1)"  # assigning an undefined value stops the run


class _Range(NamedTuple):
    low: float = -math.inf
    high: float = math.inf


class _Access(NamedTuple):
    """The names that an event reads and sets."""

    trigger: set[str]
    early_reads: set[str]  # by its assignments, when it is triggered
    late_reads: set[str]  # by its assignments when it is executed, or by a non-persistent trigger
    targets: set[str]


class Interactions:
    """Finds the pairs of events that may fire together and then affect each other.

    Args:
        events: with all assignment rules written out.
        clock: the tree that stands for time.
        constants: the value of each parameter that no event sets, or NaN if it is unknown.
    """

    def __init__(
        self, events: Mapping[str, SbmlEvent], clock: Node, constants: Mapping[str, float]
    ) -> None:
        self._events, self._clock, self._constants = events, clock, constants
        self._access = {key: _access(event) for key, event in events.items()}
        self._ranges = {key: self._thresholds(event.trigger) for key, event in events.items()}
        self._pairs = [pair for pair in combinations(events, 2) if self._may_coincide(*pair)]

    def overwriting(self) -> list[Pair]:
        """Return the pairs in which both events set one name, to different values."""
        values = {key: event.assignments for key, event in self._events.items()}
        return [
            (first, second)
            for first, second in self._pairs
            if any(values[second].get(key, tree) is not tree for key, tree in values[first].items())
        ]

    def altering(self) -> list[Pair]:
        """Return the pairs in which the first can cancel the second, or change what it reads."""
        access = self._access
        return [
            pair for pair in self._pairs if access[pair[0]].targets & access[pair[1]].late_reads
        ]

    def interrupted(self) -> list[Pair]:
        """Return the pairs whose intermediate state can trigger an event and change the result."""
        return [pair for pair in self._pairs if any(self._interruptions(*pair))]

    def _interruptions(self, first: str, second: str) -> Iterator[set[str]]:
        """Yield the names through which an event that `first` triggers can change the result."""
        before, after = self._access[first].targets, self._access[second]
        for key, third in self._access.items():
            if third.trigger & before:
                yield third.trigger & after.targets
                if key not in (first, second):
                    yield (third.early_reads | third.late_reads | third.targets) & after.targets
                    yield third.targets & after.late_reads
                    for other, fourth in self._access.items():  # a longer chain is not followed
                        if other != key:
                            yield third.targets & fourth.trigger

    def _may_coincide(self, first: str, second: str) -> bool:
        """Whether the two events may fire at the same moment. True if that is not known."""
        first_ranges, first_complete = self._ranges[first]
        second_ranges, second_complete = self._ranges[second]
        for subject in first_ranges.keys() & second_ranges.keys():
            lows, highs = zip(first_ranges[subject], second_ranges[subject], strict=True)
            if _clearly_below(min(highs), max(lows)):
                return False
        clock = self._clock
        first_timed = first_complete and list(first_ranges) == [clock]
        second_timed = second_complete and list(second_ranges) == [clock]
        if first_timed and second_timed:
            starts = np.sort(np.maximum([first_ranges[clock].low, second_ranges[clock].low], 0))
            return not _clearly_below(*starts)
        if first_timed or second_timed:
            # A trigger that does not read time turns true at a random time, after an event, or at
            # the start. Only the start can coincide with a fixed time.
            ranges, other = (first_ranges, second) if first_timed else (second_ranges, first)
            if not self._access[other].trigger & set(names_in(clock)):
                return not (ranges[clock].low > 0 or self._events[other].initial_value)
        return True

    def _thresholds(self, trigger: Node) -> tuple[dict[Node, _Range], bool]:
        """Return the range that `trigger` needs of each formula, and whether it tests only that."""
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
    events: Mapping[str, SbmlEvent], clock: Node, constants: Mapping[str, float]
) -> list[Pair]:
    """Return the pairs whose result may depend on which event SBML executes first."""
    pairs: list[Pair] = []
    for ordered in (events, dict(reversed(list(events.items())))):
        interactions = Interactions(ordered, clock, constants)
        pairs += interactions.overwriting() + interactions.altering() + interactions.interrupted()
    return sorted({(min(pair), max(pair)) for pair in pairs})


def _clearly_below(low: float, high: float) -> bool:
    return low < high and not math.isclose(low, high, rel_tol=_ROUNDING)


def _access(event: SbmlEvent) -> _Access:
    trigger, values = set(names_in(event.trigger)), set(names_in(*event.assignments.values()))
    early, late = (values, set[str]()) if event.reads_at_trigger else (set[str](), values)
    return _Access(
        trigger, early, late if event.persistent else late | trigger, set(event.assignments)
    )


def one_at_a_time(
    events: Mapping[str, SbmlEvent], entries: Mapping[str, Any], taken: set[str]
) -> tuple[dict[str, Any], dict[str, float]]:
    """Return run-file events that execute `events` as SBML does, and their new parameters.

    An event's trigger only marks it as pending. A second event executes it, once no earlier one in
    `events` is pending. Each execution is followed by a round in which triggers are tested.

    Args:
        entries: the run file's section, with the text of each of `events`.
        taken: all names in use, of events too.
    """
    section, parameters = dict(entries), dict[str, float]()

    def parameter(wanted: str) -> str:
        parameters[reserved := reserve_name(wanted, taken)] = 0.0
        return reserved

    waits_for = [untested := parameter("triggers_untested")]
    reset = {"when": f"{untested} > 0", "set": {untested: 0}}
    section[reserve_name("test_triggers", taken)] = reset
    earlier: list[SbmlEvent] = []
    for key, event in events.items():
        entry, pending = entries[key], parameter(f"{key}_pending")
        marks, values = {pending: f"{pending} + 1"}, with_dotted_keys(entry["set"])
        # Values read at the trigger wait in a queue. Every two earlier events that set what the
        # trigger reads can turn it off and on again, which needs one more slot.
        watched = set(names_in(event.trigger))
        length = 1 + sum(not watched.isdisjoint(other.assignments) for other in earlier) // 2
        for target, value in list(values.items()):
            if (
                event.reads_at_trigger
                and isinstance(value, str)
                and not re.fullmatch(NUMBER, value)
            ):
                queue = [parameter(f"{key}_{target}") for _ in range(length)]
                values |= dict(pairwise([target, *queue]))
                for index, slot in enumerate(queue):
                    marks[slot] = f"where({pending} == {index}, {value}, {slot})"
                marks[pending] = f"where({pending} < {length}, {pending} + 1, {_QUEUE_FULL})"
        section[key] = entry | {"set": marks}
        section[reserve_name(f"{key}_executes", taken)] = {
            "when": f"{pending} > 0 and {' + '.join(waits_for)} == 0",
            "set": values | {pending: f"{pending} - 1", untested: 1},
        }
        if not event.persistent:
            when = f"{pending} > 0 and not ({entry['when']})"
            section[reserve_name(f"{key}_lapses", taken)] = {"when": when, "set": {pending: 0}}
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


def all_at_once(
    events: Mapping[str, SbmlEvent], taken: set[str]
) -> tuple[dict[str, SbmlEvent], dict[str, float]]:
    """Return SBML events that execute `events` as a run file does, and their new parameters.

    Each event only marks itself as pending. A last event makes all the pending assignments.
    The events must be given priorities in the order in which they are returned.
    """
    flags = {key: reserve_name(f"{key}_pending", taken) for key in events}
    changes = dict.fromkeys(flags.values(), ZERO)
    for key, event in events.items():
        for target, value in event.assignments.items():
            changes[target] = where(name(flags[key]) > 0, value, changes.get(target, name(target)))
    marking = {key: event._replace(assignments={flags[key]: ONE}) for key, event in events.items()}
    trigger = total(map(name, flags.values())) > number(0)
    last = SbmlEvent(
        trigger, ZERO, changes, initial_value=False, persistent=True, reads_at_trigger=False
    )
    parameters = dict.fromkeys(flags.values(), 0.0)
    return marking | {reserve_name("execute_pending", taken): last}, parameters
