"""Models that differ only in numbers which the generated code reads from its tables."""

import json
from copy import copy

from ..schema import Config
from ..schema.presets import with_mutations
from ..schema.scope import SIGNALS, Scope
from .network import Network

_NOT_IN_THE_CODE = {
    "run": {"seed", "lineages"},
    "cell": True,
    "measurement": True,
    "variation": True,
}


def shape_of(wild_type: Config) -> str:
    """Equal for models with the same trees and the same code.

    The code relies on the signs of what formulas give. In the built-in ones these follow from
    which keys are zero. In a user's they may follow from any value, so those values all count.
    """
    config = with_mutations(wild_type)
    plain = config.model_dump(mode="json", exclude=_NOT_IN_THE_CODE)  # type: ignore[arg-type]
    has_formulas = config.reactions or config.events or config.observables or config.division.when
    if not has_formulas and config.initiation.signal in SIGNALS:
        for key, value in Scope(config).changeable.items():
            section, name = key.split(".")
            plain[section][name] = value != 0
    return json.dumps([plain, any(config.growth_rates), list(config.variation.keys)])


def with_values(known: Network, wild_type: Config) -> Network:
    """The network of a model that has the shape of `known`."""
    network = copy(known)
    network.wild_type, network.config = wild_type, with_mutations(wild_type)
    network.state = state = copy(known.state)
    network.scope = state.scope = Scope(network.config)
    network.symbols = state.symbols = symbols = copy(known.symbols)
    symbols.config, symbols.constants = network.config, symbols.constants | network.scope.values
    return network
