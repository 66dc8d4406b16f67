"""Recognising models that differ only in their constants, so that they can share generated code.

Two tests decide this. `structure_key` holds every setting, except for numbers that reach the kernel
through a table. Of those it holds only whether they are zero, since a zero removes a reaction.
`with_values` then checks what the generator concluded from their values, such as a formula's sign.
"""

import json
from copy import copy
from dataclasses import replace
from typing import Any

from ..formulas import name
from ..schema import Config
from ..schema.presets import with_mutations
from ..schema.scope import Scope
from ..schema.user_defined import changed_keys
from .channels import Channel, burst_constants
from .network import Network
from .reactions import delay_of, reactions_of
from .rows import MIN_WIDE_LANES
from .symbols import MAX_SCHEDULED_SITES, scaled_sites

# From these numbers of lineages on, a task's cells take the narrow, the medium and the wide step.
LINEAGE_CLASSES = (1, MIN_WIDE_LANES, 2 * MIN_WIDE_LANES)
FEW_REACTIONS = 16  # with up to this many of the user's, the exact step is always dense
_NOT_IN_THE_CODE = {
    "run": {
        *("seed", "lineages", "follow", "generations", "burn_in", "duration", "trace_every"),
        *("leap_tolerance", "population_size", "snapshot_every"),
    },
    "cell": True,
    "founder": True,
    "initiation": {"eclipse"},
    "division": {"share", "volume_cv"},
    "noise": {"step"},
    "partition": True,
    "measurement": True,
    "variation": True,
    "fitted": True,
}
# Besides the keys that formulas read.
_ZERO_OR_NOT = (
    *("expression.seqa_block", "expression.seqa_delay"),
    *("switch.datA_boost_time", "switch.rida_delay"),
    *("noise.lipid", "noise.rida", "noise.dnaa"),
)


def structure_key(wild_type: Config) -> str:
    """Return a key that differs between models whose code differs at any values of the rest."""
    config = with_mutations(wild_type)
    scope = Scope(config)
    settings = config.model_dump(mode="json", exclude=_NOT_IN_THE_CODE)  # type: ignore[arg-type]
    for key in (*scope.values, *_ZERO_OR_NOT):
        *path, last = key.split(".")
        table, section = settings, config
        for part in path:
            table, section = table[part], _entry(section, part)
        table[last] = _entry(section, last) != 0
    sites = scaled_sites(config)
    settings["titration"]["sites"] = config.titration.sites > 0, 0 < sites <= MAX_SCHEDULED_SITES
    settings["run"]["system_size"] = config.run.system_size == 1, sites > 0
    settings["expression"]["burst_size"] = config.expression.burst_size > 1
    settings["species"] = list(config.species)
    for key, variable in config.variables.items():
        settings["variables"][key]["start"] = variable.start >= 0
    for key, reaction in config.reactions.items():
        delay = delay_of(reaction, scope)
        # The rates of a gamma delay's stages are numbers in the rate equations.
        has_stages = delay and delay.cv and config.run.method == "mean-field"
        settings["reactions"][key]["delay"] = delay if has_stages else delay and delay.cv > 0
        settings["reactions"][key]["burst_size"] = reaction.burst_size > 1
    cell = [any(config.growth_rates), config.cell.replication, config.cell.growth_law]
    return json.dumps([settings, cell, list(config.variation.keys), lineage_class(config)])


def lineage_class(config: Config) -> int:
    """Round the number of cells that can share vectors down to one of `LINEAGE_CLASSES`.

    The choice of the exact step depends on it, and so a large network's code does.
    """
    run = config.run
    if len(config.reactions) <= FEW_REACTIONS or run.method == "mean-field":
        return LINEAGE_CLASSES[-1]
    if run.method == "tau" and config.titration.binding != "explicit":
        return 1
    cells = run.lineages if run.mode == "lineage" else LINEAGE_CLASSES[-1]
    return max(least for least in LINEAGE_CLASSES if least <= cells)


def _entry(section: Any, key: str) -> Any:
    return section[key] if isinstance(section, dict) else getattr(section, key)


def with_values(template: Network, wild_type: Config) -> Network | None:
    """Return the network of `wild_type`, reusing the trees of a `template` with the same key.

    Return None if those trees, or the code that was generated from them, do not suit its values.
    """
    network = copy(template)
    network.wild_type, network.config = wild_type, (config := with_mutations(wild_type))
    network.state = state = copy(template.state)
    network.scope = state.scope = Scope(config)
    network.symbols = state.symbols = symbols = copy(template.symbols)
    symbols.set_values(config, network.scope)
    if any(reaction.burst_size > 1 or reaction.delay for reaction in template.reactions):
        _set_bursts_and_delays(network)
    intervals = {
        name(key): symbols.range_of(name(key))
        for key, value in symbols.constants.items()
        if value != template.symbols.constants[key]
    }
    if network.unit_of_amounts() != template.amount_scale:
        return None
    return network if all(r.answers_hold(intervals) for r in symbols.all_ranges) else None


def _set_bursts_and_delays(network: Network) -> None:
    """Replace the reactions, which hold these numbers themselves."""
    config, scope = network.config, network.scope
    network.reactions = list(reactions_of(config, scope, changed_keys(config, scope)[0]))
    by_title = {reaction.title: reaction for reaction in network.reactions}
    for reaction in network.reactions:
        network.symbols.constants |= burst_constants(reaction)

    def updated(channel: Channel) -> Channel:
        old = channel.reaction
        new = by_title.get(old.title, old)
        reaction = replace(old, burst_size=new.burst_size, delay=old.delay and new.delay)
        return replace(channel, reaction=reaction)

    network.channels = list(map(updated, network.channels))
    network.delay_amounts = {by_title[r.title]: n for r, n in network.delay_amounts.items()}
