"""Starting counts that whole molecules cannot have."""

import math
from collections.abc import Iterator

from ..schema import Config

_UNFELT = 0.01  # of the DnaA and the sites, which follow from concentrations and maps


def rounded_counts(config: Config) -> Iterator[tuple[str, str]]:
    """Each key, and what becomes of it."""
    size, founder = config.run.system_size, config.founder
    if config.run.method == "mean-field":
        return
    amounts = [(f"species.{name}", amount, 1e-9) for name, amount in config.species.items()]
    amounts.append(("titration.sites", config.titration.sites, _UNFELT))
    if config.run.burn_in == 0:
        amounts.append(("founder.dnaa", founder.dnaa * founder.volume, _UNFELT))
    for key, amount, unfelt in amounts:
        whole = math.floor((count := amount * size) + 0.5)
        if abs(whole - count) > unfelt * count:
            yield key, f"from {count:.10g} to {whole}"
