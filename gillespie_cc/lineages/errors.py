"""Turn the kernel's fault codes and warnings into messages that name the formula and the state."""

import math
from collections.abc import Iterable

import numpy as np

from ..errors import InputError
from ..formulas import walk
from ..formulas.operations import STEP_OPS
from ..kernel.state import Cell
from ..kernel.work import Fault, Work
from ..model.network import Network
from ..model.rows import (
    ADP,
    ATP,
    BOUND_ADP,
    BOUND_ATP,
    MAX_PENDING_EVENTS,
    MAX_PRODUCTS,
    MAX_VARIABLE,
    STATE,
    Row,
)
from .tasks import Rows

_MAX_COUNTS_SHOWN = 12


def warning_rows(network: Network, undefined: set[str], others: Iterable[str] = ()) -> Rows:
    """Return a task's warnings as a table. `undefined` has the keys of the affected formulas."""
    texts = [
        f"{key}: a condition, min or max met an undefined value, such as 0 / 0 or the root of a "
        "negative number. Every comparison with it is false, except !=. Define the value "
        "there, as with where(X > 0, Y / X, 0)."
        for key in sorted(undefined)
    ]
    texts += [
        f"{key}: compares an amount with == or !=, but a mean-field amount can skip "
        'the exact value. Write >= or <=, or use run.method = "ssa" or "tau".'
        for key in network.skippable_equalities
    ]
    texts += others
    return {"warnings": {"text": np.array(texts)}} if texts else {}


def error_for_fault(network: Network, work: Work, cell: Cell) -> Exception:
    index, value, state = work.fault_index, work.fault_value, _describe_state(network, cell)
    shown = "undefined" if math.isnan(value) else f"{value:.6g}"
    if message := _message_on_variables(network, work, shown, state) or _message_on_delays(
        network, work, shown, state
    ):
        return InputError(message)
    match work.fault:
        case Fault.PROPENSITY:
            return InputError(
                f"{network.channels[index].reaction.title}: its propensity is {shown} {state}. A "
                "propensity must be finite and not negative; guard the formula, as with "
                "max(..., 0), or max(..., 1) in a divisor."
            )
        case Fault.UNBOUNDED:
            return InputError(
                f"a propensity has no finite bound {state}; look for a divisor that reaches zero."
            )
        case Fault.ASSIGNMENT:
            event, target = network.assignments[index].event, network.assignments[index].target
            minimum = work.model.assignments[index].minimum
            rule = "finite and positive" if minimum > 0 else "finite"
            if minimum == 0:
                rule = "finite and not negative"
            return InputError(
                f"events.{event}: the value for {target} is {shown} {state}. It must be {rule}; "
                "guard the formula, as with max(..., 0)."
            )
        case Fault.ENDLESS_EVENTS:
            return InputError(
                f"events.{list(network.triggers)[index]}: is triggered over and over {state}, so "
                "that time hardly passes; leave a wider gap between the conditions of events that "
                "undo each other, and between a condition and a threshold at which a rate switches."
            )
        case Fault.UNDECIDED:
            return InputError(
                f"a condition stays so close to its limit {state} that it cannot be decided; "
                "look for a comparison whose two sides change together, and cancel the shared term."
            )
        case Fault.STALLED_SOLVER:
            return InputError(
                f"the mean-field equations cannot be solved further {state}. An amount or a "
                "variable may grow without bound, or a rate may switch back and forth at a "
                'threshold; smooth it with hill(...), or use run.method = "ssa".'
            )
        case Fault.FAST_NOISE:
            return InputError(
                f"noise.step is too long for a reaction that relaxes at {value:.3g} per hour "
                f'{state}; shorten it, or use run.method = "ssa" or "tau".'
            )
    return RuntimeError(f"a propensity exceeded its bound {state}; this is a bug in the simulator.")


def error_for_explosion(network: Network, cell: Cell) -> InputError:
    return InputError(
        f"the reactions become ever faster {_describe_state(network, cell, Row.ELAPSED)}, so the "
        "run would hardly advance. Look for a positive feedback without a limit, and let its rate "
        'saturate, as with hill(...). For millions of molecules, use run.method = "tau" or '
        '"mean-field".'
    )


def _message_on_variables(network: Network, work: Work, shown: str, state: str) -> str | None:
    index, channels = work.fault_index, (*network.channels, *network.flows)
    match work.fault:
        case Fault.PROPENSITY if channels[index].reaction.variable:
            return (
                f"{channels[index].reaction.title}: its value is {shown} {state}. It must be "
                "finite; guard the formula, as with max(..., 0) under a root, or max(..., 1) in a "
                "divisor."
            )
        case Fault.UNBOUNDED_FLOW:
            return (
                f"{channels[index].reaction.title}: has no finite bound {state}; look for a "
                "divisor that reaches zero."
            )
        case Fault.STIFF:
            return (
                f"{_slow_equations(network, index)}: needs so many steps {state} that the run "
                "would hardly advance. The variable may be stiff, grow without bound, or have a "
                "rate that switches back and forth at a threshold. Replace a fast variable by its "
                "steady state in [observables], smooth a threshold with hill(...), or use "
                'run.method = "mean-field", which solves stiff equations.'
            )
        case Fault.EXPLODED:
            key = list(network.state.variables)[index - network.state.first_variable]
            return (
                f"variables.{key}: has grown beyond ±{MAX_VARIABLE:g} {state}; add a term to its "
                "rate that limits it, or measure it in a larger unit."
            )
        case Fault.SHRINKS:
            return (
                f"cell.growth_law: turns negative {state}, and a cell cannot shrink; guard the "
                "formula, as with max(..., 0)."
            )
    return None


def _slow_equations(network: Network, index: int) -> str:
    """Name the stiff equation. If the solver met none, name those whose rates have thresholds."""
    if index >= 0:
        return (*network.channels, *network.flows)[index].reaction.title
    switching = [
        flow for flow in network.flows if any(node.op in STEP_OPS for node in walk(flow.rate))
    ]
    return " or ".join(flow.reaction.title for flow in switching or network.flows) or "variables"


def _message_on_delays(network: Network, work: Work, shown: str, state: str) -> str | None:
    if work.fault == Fault.TOO_MANY_PRODUCTS:
        delayed = ", ".join(reaction.title for reaction in network.reactions if reaction.delay)
        return (
            f"{delayed}: more than {MAX_PRODUCTS:,} delayed products are under way in one cell "
            f"{state}, which is the limit; lower the rate, the delay or run.system_size, or use "
            'run.method = "mean-field".'
        )
    if work.fault not in (Fault.DELAY, Fault.PRIORITY, Fault.TOO_MANY_EVENTS):
        return None
    event = f"events.{list(network.triggers)[work.fault_index]}"
    if work.fault == Fault.TOO_MANY_EVENTS:
        return (
            f"{event}: more than {MAX_PENDING_EVENTS:,} events are pending in one cell {state}, "
            "which is the limit; shorten the delay, set persistent = false, or write a condition "
            "that turns true less often."
        )
    if work.fault == Fault.PRIORITY:
        return f"{event}.priority: is undefined {state}; guard the formula."
    return (
        f"{event}.delay: is {shown} {state}. It must be finite and not negative; guard the "
        "formula, as with max(..., 0)."
    )


def _describe_state(network: Network, cell: Cell, offset: Row = Row.FROM) -> str:
    """The row `offset` has the time since the start of the window."""
    lane = cell.lane
    names = [*sorted(network.config.variables), *network.state.user_defined]
    counts = {name: lane[STATE + network.state.indices[name]] for name in names}
    atp, adp = (lane[STATE + f] + lane[STATE + b] for f, b in ((ATP, BOUND_ATP), (ADP, BOUND_ADP)))
    counts |= {"atp": atp, "adp": adp} if atp + adp else {}
    parts = [f"{name} = {count:.6g}" for name, count in counts.items()]
    if len(parts) > _MAX_COUNTS_SHOWN:
        parts[_MAX_COUNTS_SHOWN:] = ["..."]
    when = f"at {cell.time + lane[offset]:.6g} h" if cell.clock_runs else "in burn-in"
    listed = ", ".join([f"volume = {cell.volume:.4g}", *parts])
    return f"{when} in lineage {cell.lineage}, where {listed}"
