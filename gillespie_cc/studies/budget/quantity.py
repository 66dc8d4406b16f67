"""What a noise budget splits: the variance of v*, or of a quantity of each cell."""

from ...errors import InputError
from ...schema import Config
from ...stats.sample import STANDARD_QUANTITIES
from ...stats.simulated import stored_quantities
from ...store.schema import user_quantities
from ...text.messages import quote, suggestion

V_STAR = "v*"


def quantity_in(config: Config, asked: str | None) -> str:
    """The summary's name for `asked`. A bare species means its amount at the end of each cell."""
    settings = config.to_plain()
    if asked is None or asked == V_STAR:
        if config.initiation.signal == "none" or not any(config.growth_rates):
            example = next(iter(user_quantities(settings)), "NAME")
            raise InputError(
                "nothing initiates without growth and an initiation.signal, so v* has no variance "
                f"to split; use a model that has both, or name a quantity: --quantity {example}."
            )
        return V_STAR
    if not isinstance(asked, str):
        raise InputError(f"quantity = {quote(asked)} is no name; name one quantity of the cells.")
    known = [*STANDARD_QUANTITIES, *stored_quantities(settings)]
    for name in (asked, f"end_{asked}"):
        if name in known:
            return name
    remedy = suggestion(asked, [*user_quantities(settings), *known])
    raise InputError(f"the cells have no quantity {quote(asked)}; {remedy}")


def squared(unit: str) -> str:
    if unit == "µm³":
        return "µm⁶"
    return f"{unit}²" if unit.isalpha() else unit and f"({unit})²"
