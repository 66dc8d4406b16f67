"""What a gene's reactions say about it: which move a copy, and what each state has bound."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from .chemistry import parse_equation
from .keys import Config


class Holding(NamedTuple):
    molecules: Counter[str]
    bare: str  # the state of a like copy that has none of them


class _Move(NamedTuple):
    source: str
    target: str
    taken: Counter[str]
    given: Counter[str]


def _moves(config: Config, gene: str) -> Iterator[_Move]:
    states = config.genes[gene].states
    others = {state for its in config.genes.values() for state in its.states}
    for _, reaction in sorted(config.reactions.items()):
        reactants, products = parse_equation(reaction.equation)
        used, made = reactants - products, products - reactants
        source, target = ([state for state in states if side[state]] for side in (used, made))
        if source and target:
            taken, given = (
                Counter({name: count for name, count in side.items() if name not in others})
                for side in (used, made)
            )
            yield _Move(source[0], target[0], taken, given)


def holdings(config: Config, gene: str) -> dict[str, Holding]:
    """By state. A molecule that a transition uses up counts as bound, until one gives it back.

    Raises a ValueError if the reactions leave that in doubt.
    """
    given, moves = config.genes[gene], list(_moves(config, gene))
    bindable = {name for move in moves for name in move.taken}
    gains = []  # from a state to one that holds more
    for move in moves:
        returned = Counter({name: move.given[name] for name in bindable}) + Counter()
        if move.taken and not returned:
            gains.append((move.source, move.target, move.taken))
        elif returned and not move.taken:
            gains.append((move.target, move.source, returned))
    held = _stated(config, gene) if given.holds is not None else _inferred(config, gene, gains)
    for _ in given.states if given.holds is None else ():
        # A state that no binding reaches keeps what the state before it held.
        for move in moves:
            if move.target not in held and move.source in held:
                held[move.target] = held[move.source] + move.taken - move.given
    before = {richer: poorer for poorer, richer, _ in reversed(gains)}
    empty = [state for state in given.states if not held.get(state)]
    if not empty:
        raise ValueError("has no state without a bound molecule, for a new copy; add one")
    result = {}
    for state in given.states:
        bare = state
        for _ in given.states:
            bare = before.get(bare, empty[0]) if held.get(bare) else bare
        result[state] = Holding(held.get(state, Counter()), bare if bare in empty else empty[0])
    return result


def _stated(config: Config, gene: str) -> dict[str, Counter[str]]:
    return {state: Counter(names) for state, names in (config.genes[gene].holds or {}).items()}


def _inferred(
    config: Config, gene: str, gains: list[tuple[str, str, Counter[str]]]
) -> dict[str, Counter[str]]:
    states = config.genes[gene].states
    roots = {states[0], *(poorer for poorer, _, _ in gains)} - {richer for _, richer, _ in gains}
    held: dict[str, Counter[str]] = {state: Counter() for state in roots}
    for _ in states:
        for poorer, richer, gained in gains:
            if poorer in held:
                held.setdefault(richer, held[poorer] + gained)
    for poorer, richer, gained in gains:
        if poorer not in held or held[richer] != held[poorer] + gained:
            raise ValueError(
                f'has reactions that disagree on what the state "{richer}" has bound; say so, '
                f'as in holds = {{ {richer} = "{next(iter(gained))}" }}'
            )
    return held
