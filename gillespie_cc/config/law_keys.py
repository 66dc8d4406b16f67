"""Find the keys of the built-in rate laws that have no effect, from the names that laws read.

A key has no effect if the law that reads it was replaced, or if the key drops out of every law
once the values that are zero are substituted. A new built-in law needs no rule of its own.
"""

from functools import lru_cache

from ..formulas import names_in, parse
from ..schema import Config
from ..schema.laws import BUILT_IN, keys_acting_through, reduced_law
from ..schema.scope import FLAGS
from ..schema.user_defined import formulas_of

_LAW_KEYS = {
    key: keys_acting_through(names_in(parse(law.propensity))) for key, law in BUILT_IN.items()
}
# The causes that are not worded as "KEY is 0".
_CAUSES = {
    "growth_rate": "the cell does not grow",
    "adp": "nothing makes ADP-DnaA to activate",
    **{f"expression.{flag}": f"expression.{flag} is false" for flag in FLAGS},
}


def unread_keys(config: Config) -> dict[str, str]:
    """Return the cause for each key of a replaced built-in law that no formula reads."""
    replaced = config.replaced_reactions
    if not replaced:
        return {}
    names = names_in(*(parse(text) for _, text in formulas_of(config)))
    if config.noise.dnaa:  # SeqA silences this noise too
        names.append("active_share")
    read = keys_acting_through(names).union(
        *(_LAW_KEYS[name] for name in _LAW_KEYS.keys() - replaced)
    )
    causes = {
        name: f"the law of reactions.{name} does not read it"
        if name in config.reactions
        else f"replaced_reactions turns the built-in {name} off, and no formula reads it"
        for name in replaced
    }
    return {key: causes[name] for name in replaced for key in _LAW_KEYS[name] - read}


@lru_cache(maxsize=256)  # the points of a sweep mostly have the same zeros
def keys_multiplied_by_zero(zeros: frozenset[str]) -> dict[str, str]:
    """Return the cause for each key that drops out of all laws when the names `zeros` are 0."""
    causes = {}
    for key in sorted(set().union(*_LAW_KEYS.values())):
        # A key that is changed is no longer 0. The noise of a rate is treated like that rate.
        needed = zeros - {key, key.replace("noise.", "switch.")}
        if _is_read(key, needed):
            continue
        # Reduce the zeros to a minimal set. Keys go first, which leaves the more general cause.
        for zero in sorted(needed, key=lambda zero: ("." in zero, zero), reverse=True):
            if not _is_read(key, needed - {zero}):
                needed -= {zero}
        *others, last = sorted(needed)
        cause = f"{', '.join(others)} and {last} are 0" if others else f"{last} is 0"
        causes[key] = next((text for zero, text in _CAUSES.items() if zero in needed), cause)
    return causes


def _is_read(key: str, zeros: frozenset[str]) -> bool:
    laws = (reduced_law(name, zeros) for name in _LAW_KEYS if key in _LAW_KEYS[name])
    return key in keys_acting_through(names_in(*laws))
