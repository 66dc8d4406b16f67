"""Infer from a gene's reactions which molecules are bound in each of its states."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from .chemistry import parse_equation
from .keys import Config


class BoundMolecules(NamedTuple):
    molecules: Counter[str]
    unbound_state: str  # the state that remains when all these molecules are released


class _Transition(NamedTuple):
    source: str
    target: str
    consumed: Counter[str]
    produced: Counter[str]


# The state before binding, the state after it, and the molecules that bind.
_Binding = tuple[str, str, Counter[str]]


def _transitions(config: Config, states: tuple[str, ...]) -> Iterator[_Transition]:
    all_states = {state for gene in config.genes.values() for state in gene.states}
    for _, reaction in sorted(config.reactions.items()):
        reactants, products = parse_equation(reaction.equation)
        changes = reactants - products, products - reactants
        source, target = ([state for state in states if side[state]] for side in changes)
        if source and target:
            consumed, produced = (
                Counter({name: count for name, count in side.items() if name not in all_states})
                for side in changes
            )
            yield _Transition(source[0], target[0], consumed, produced)


def bound_molecules(config: Config, gene: str) -> dict[str, BoundMolecules]:
    """Return the bound molecules of each state of `gene`, or raise ValueError if ambiguous.

    A molecule that a transition consumes counts as bound until another transition produces it.
    """
    states, declared = config.genes[gene].states, config.genes[gene].holds
    transitions = list(_transitions(config, states))
    bindable = {name for transition in transitions for name in transition.consumed}
    bindings = []
    for transition in transitions:
        released = +Counter({name: transition.produced[name] for name in bindable})
        if transition.consumed and not released:
            bindings.append((transition.source, transition.target, transition.consumed))
        elif released and not transition.consumed:
            bindings.append((transition.target, transition.source, released))
    if declared is None:
        bound = _infer_bound(states, bindings, transitions)
    else:
        bound = {state: Counter(names) for state, names in declared.items()}
    previous = {after: before for before, after, _ in reversed(bindings)}
    empty = [state for state in states if not bound.get(state)]
    if not empty:
        raise ValueError("has no state without a bound molecule, for a new copy; add one")
    result = {}
    for state in states:
        unbound = state
        for _ in states:
            unbound = previous.get(unbound, empty[0]) if bound.get(unbound) else unbound
        unbound = unbound if unbound in empty else empty[0]
        result[state] = BoundMolecules(bound.get(state, Counter()), unbound)
    return result


def _infer_bound(
    states: tuple[str, ...], bindings: list[_Binding], transitions: list[_Transition]
) -> dict[str, Counter[str]]:
    roots = {states[0], *(before for before, _, _ in bindings)}
    roots -= {after for _, after, _ in bindings}
    bound: dict[str, Counter[str]] = {state: Counter() for state in roots}
    for _ in states:
        for before, after, gained in bindings:
            if before in bound:
                bound.setdefault(after, bound[before] + gained)
    for before, after, gained in bindings:
        if before not in bound or bound[after] != bound[before] + gained:
            raise ValueError(
                f'has reactions that disagree on what the state "{after}" has bound; say so, '
                f'as in holds = {{ {after} = "{next(iter(gained))}" }}'
            )
    # A state that is not reached by binding keeps the molecules of the state before it.
    for _ in states:
        for transition in transitions:
            if transition.target not in bound and transition.source in bound:
                bound[transition.target] = (
                    bound[transition.source] + transition.consumed - transition.produced
                )
    return bound
