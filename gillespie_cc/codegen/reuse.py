"""Generating a model's code only once for all values of its constants that the code suits."""

from collections import deque
from functools import lru_cache

from ..model.network import Network
from ..model.structure import structure_key, with_values
from ..schema import Config
from .source import Source, generate

_MAX_VARIANTS = 8  # of one structure, which differ in the signs or bounds of their formulas


def network_and_source(config: Config) -> tuple[Network, Source]:
    """The result does not depend on earlier calls. This is not thread-safe."""
    variants = _variants(structure_key(config))
    for template, source in variants:
        if network := with_values(template, config):
            return network, source
    network = Network(config)
    variants.appendleft((network, generate(network)))
    return variants[0]


@lru_cache(maxsize=64)
def _variants(structure: str) -> deque[tuple[Network, Source]]:
    """Return a queue for the caller to fill."""
    return deque(maxlen=_MAX_VARIANTS)
