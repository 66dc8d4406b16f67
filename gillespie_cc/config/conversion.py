"""Units of time where a formula could stand too: rates, propensities and the values of events."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ..errors import InputError
from ..formulas import FormulaError, Node, names_in, parse, walk
from .messages import shown
from .schema import Config
from .scope import Scope
from .time_units import KINDS, RATE, Quantity, quantity_in, wrong_kind
from .units import PER_HOUR, checked_rate


def declared_powers(layers: Sequence[Mapping[str, Any]]) -> dict[str, int]:
    """By full name, whether each parameter that was given a unit is a duration or a rate."""
    first: dict[str, tuple[int, str]] = {}
    for layer in layers:
        parameters = layer.get("parameters")
        for key, value in parameters.items() if isinstance(parameters, dict) else ():
            if quantity := quantity_in(value):
                power, text = first.setdefault(f"parameters.{key}", (quantity.power, value))
                if power != quantity.power:
                    raise InputError(
                        f"parameters.{key} = {shown(value)} is a {KINDS[quantity.power]}, and "
                        f"overrides the {KINDS[power]} {shown(text)}; write a {KINDS[power]}."
                    )
    return {key: power for key, (power, _) in first.items()}


def converted(config: Config, powers: Mapping[str, int]) -> Config:
    """`config` with numbers in hours in place of the texts that are a number and a unit."""
    if not (config.reactions or config.events):
        return config
    scope = Scope(config)
    reactions, events = dict(config.reactions), dict(config.events)
    for title, reaction in config.reactions.items():
        for field in ("rate", "propensity"):
            key, text = f"reactions.{title}.{field}", getattr(reaction, field)
            if (rate := _converted(key, text, RATE, scope, powers)) is not None:
                value = rate if field == "rate" else repr(rate)
                reactions[title] = reactions[title].model_copy(update={field: value})
    scope = Scope(config.model_copy(update={"reactions": reactions}))
    for title, event in config.events.items():
        values = dict(event.set)
        for target, text in event.set.items():
            needed = _power_of_key(config, scope.full_name(target) or "", powers)
            number = _converted(f"events.{title}.set.{target}", text, needed, scope, powers)
            values[target] = text if number is None else number
        events[title] = event.model_copy(update={"set": values})
    return config.model_copy(update={"reactions": reactions, "events": events})


def unit_in(text: Any, scope: Scope) -> Quantity | None:
    """None for a formula. "2 / h" is one if the model has an `h`, and so is "2 / H" always."""
    quantity = quantity_in(text)
    if quantity is None:
        return None
    try:
        (symbol,) = names_in(parse(text)) or [quantity.symbol]
    except FormulaError:
        return quantity
    return None if scope.full_name(symbol) or symbol != quantity.symbol else quantity


def texts_with_units(config: Config) -> Iterator[tuple[str, str, Quantity]]:
    """The key and the text of each value that looks like a number and a unit."""
    texts: dict[str, Any] = {}
    for title, reaction in config.reactions.items():
        texts[f"reactions.{title}.rate"] = reaction.rate
        texts[f"reactions.{title}.propensity"] = reaction.propensity
    for title, event in config.events.items():
        texts |= {f"events.{title}.set.{target}": text for target, text in event.set.items()}
    for key, text in texts.items():
        if quantity := quantity_in(text):
            yield key, text, quantity


def _converted(
    key: str, text: Any, needed: int | None, scope: Scope, powers: Mapping[str, int]
) -> float | None:
    """None for a number or a formula. `needed` is 0 for a key without a unit of time."""
    try:
        quantity = unit_in(text, scope)
        if quantity is None:
            if needed and powers and isinstance(text, str):
                _check_formula(text, needed, scope, powers)
            return None
        if needed == 0:
            raise ValueError(
                "has a unit of time, and what it sets is no rate; convert the value to molecules, "
                "or to the unit that the manual gives for that key"
            )
        if needed not in (None, quantity.power):
            raise ValueError(wrong_kind(quantity))
        if not math.isfinite(quantity.in_hours):
            raise ValueError("is too large; write a smaller number")
        is_rate_law = key.startswith("reactions.")
        return checked_rate(quantity.in_hours) if is_rate_law else quantity.in_hours
    except ValueError as error:
        raise InputError(f"{key} = {shown(text)} {error}.") from None


def _power_of_key(config: Config, key: str, powers: Mapping[str, int]) -> int | None:
    """None for a parameter that was given no unit, and for an unknown key."""
    section, _, rest = key.partition(".")
    if not key or section == "parameters":
        return powers.get(key)
    if section == "reactions":
        return RATE if key.endswith(".rate") else 0
    fields = getattr(type(getattr(config, section, None)), "model_fields", {})
    return RATE if rest in fields and PER_HOUR in fields[rest].metadata else 0


def _check_formula(text: str, needed: int, scope: Scope, powers: Mapping[str, int]) -> None:
    """Refuse a formula that is a duration where a rate is needed, and the reverse."""
    try:
        tree = scope.bind(text)
    except FormulaError:
        return  # `own_faults` reports it
    if _power_of_formula(tree, powers) == -needed:
        read = ", ".join(
            f"{key} is a {KINDS[powers[key]]}" for key in names_in(tree) if key in powers
        )
        example = "log(2) / half_life" if needed == RATE else "1 / k"
        raise ValueError(
            f"is a {KINDS[-needed]} ({read}), and a {KINDS[needed]} is needed; correct that unit, "
            f'or divide by it, as in "{example}"'
        )


def _power_of_formula(tree: Node, powers: Mapping[str, int]) -> int | None:
    """The power of time in its unit; None if that depends on a value without a declared unit."""
    found: dict[Node, int | None] = {}
    for node in walk(tree):
        parts = [power for argument in node.args if (power := found[argument]) is not None]
        if node.op == "number" or node.name.startswith("species."):
            found[node] = 0
        elif node.op == "name":
            found[node] = 0 if node.name == "volume" else powers.get(node.name)
        elif len(parts) < len(node.args):
            found[node] = None
        elif node.op in ("mul", "div"):
            found[node] = parts[0] + parts[1] if node.op == "mul" else parts[0] - parts[1]
        else:
            alike = node.op in ("add", "sub", "neg", "min", "max") and len(set(parts)) == 1
            found[node] = parts[0] if alike or not any(parts) else None
    return found[tree]
