"""Layering a preset, a run file and overrides into one checked configuration."""

import os
import secrets
from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from ..errors import InputError
from ..sbml.merge import with_sbml
from ..schema import Config
from ..schema.laws import without_unedited_laws
from ..schema.presets import MODE_DEFAULTS, PRESETS, mapped_positions
from ..schema.scope import Scope
from ..schema.time_units import quantity_in
from ..schema.validation import explain
from ..schema.value_types import plain_value
from ..text.messages import quote, suggestion
from .combinations import conflicts
from .conversion import converted, declared_powers, texts_with_units, unit_in
from .dimensions import mismatched_units
from .old_printed import misdirected_changes, with_built_in_keys

_GROWTH_KEYS = {"doubling_time", "growth_rate"}
_CAN_BE_OFF = ("trace_every", "duration", "seed")


def resolve(*layers: Mapping[str, Any], source: str = "") -> Config:
    """Check `layers`, each overriding the one before, and fill in the preset and the defaults.

    Keys may be nested or dotted. `source` names the input in error messages.
    """
    try:
        return _resolve(with_built_in_keys([_nested(layer) for layer in layers]))
    except InputError as error:
        raise with_source(error, source) from None


def with_source(error: InputError, source: str) -> InputError:
    """Each line begins with `source`, once."""
    prefix = f"{source}: " if source else ""
    lines = str(error).splitlines()
    return InputError("\n".join(prefix + line.removeprefix(prefix) for line in lines))


def draw_seed() -> int:
    """Of at most 15 digits, so that it survives R's doubles and a spreadsheet."""
    return secrets.randbelow(10**15)


def with_seed(config: Config) -> Config:
    """`config` with a seed, drawn here if it has none."""
    if config.run.seed is not None:
        return config
    run = config.run.model_copy(update={"seed": draw_seed()})
    return config.model_copy(update={"run": run})


def _resolve(layers: list[dict[str, Any]]) -> Config:
    given: dict[str, Any] = {}
    for layer in layers:
        given = _overridden(given, layer)
    if "sweep" in given:
        raise InputError("has a [sweep] section; run it with the sweep command.")
    if "fit" in given:
        raise InputError("has a [fit] section; run it with the fit command.")
    model = given.get("model", "full")
    if not isinstance(model, str) or model not in PRESETS:
        raise InputError(f"model = {quote(model)} is unknown; {suggestion(str(model), PRESETS)}")
    preset = _overridden({"cell": {"doubling_time": "50 min"}}, _nested(PRESETS[model].values))
    values = _overridden(preset, given)
    _fill_dependent_defaults(values)
    own, powers = values, declared_powers(layers)
    if values.get("sbml") is not None:
        values = with_sbml(values)
    try:
        config = Config.model_validate(values)
    except ValidationError as failure:
        raise InputError("\n".join(explain(failure)[:10])) from None
    if config.sbml:
        _check_units_beside_sbml(config, own)
    config = without_unedited_laws(converted(config, powers))
    positions = mapped_positions(config.titration.placement)
    if positions and "sites" not in given.get("titration", {}):
        titration = config.titration.model_copy(update={"sites": len(positions)})
        config = config.model_copy(update={"titration": titration})
    faults = list(conflicts(config))
    faults = faults or [*misdirected_changes(config, layers), *mismatched_units(config, powers)]
    if faults:
        raise InputError("\n".join(faults))
    return config


def _check_units_beside_sbml(config: Config, own: dict[str, Any]) -> None:
    """An SBML file's parameters stay in its own unit of time, which need not be the hour."""
    scope, parameters = Scope(config), own.get("parameters", {})
    keys = {name: f"parameters.{name}" for name, value in parameters.items() if quantity_in(value)}
    for key, text, _ in texts_with_units(config):
        target = key.partition(".set.")[2].removeprefix("parameters.")
        if target in config.parameters and unit_in(text, scope):
            keys[target] = key
    if not keys:
        return
    # A result does not record which parameters came from the file.
    theirs = config.parameters
    if not own["sbml"].get("read_from"):
        others = {name: value for name, value in parameters.items() if name not in keys}
        theirs = with_sbml(own | {"parameters": others})["parameters"]
    for name in sorted(keys.keys() & theirs.keys()):
        raise InputError(
            f"{keys[name]} has a unit, but the parameters of an SBML file are in that file's own "
            "units; convert the value to the unit that the file uses for it."
        )


def _fill_dependent_defaults(values: dict[str, Any]) -> None:
    run, cell = values.setdefault("run", {}), values["cell"]
    if not isinstance(run, dict) or not isinstance(cell, dict):
        return
    run = values["run"] = MODE_DEFAULTS.get(str(run.get("mode")), {}) | run
    growth_rate = quantity_in(cell.get("growth_rate"))
    if (growth_rate.number if growth_rate else cell.get("growth_rate")) == 0:
        run.setdefault("burn_in", 0)
    for name in _CAN_BE_OFF:
        if run.get(name) == "off":
            del run[name]


def _nested(layer: Mapping[str, Any]) -> dict[str, Any]:
    """`layer` with dotted keys unfolded and numpy values made plain."""
    if not isinstance(layer, Mapping):
        raise InputError(f'the settings {quote(layer)} are no dict; write {{"run.seed": 1}}.')
    result: dict[str, Any] = {}
    for dotted, value in layer.items():
        name, dot, rest = str(dotted).partition(".")
        value = _plain({rest: value} if dot else value)
        result[name] = _merged(result.get(name), value)
    return result


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return _nested(value)
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return plain_value(value)


def _merged(old: Any, new: Any) -> Any:
    if not (isinstance(old, dict) and isinstance(new, dict)):
        return new
    return old | {name: _merged(old.get(name), value) for name, value in new.items()}


def _overridden(old: dict[str, Any], new: dict[str, Any]) -> dict[str, Any]:
    """`old` under `new`, where a growth rate replaces a doubling time and a map a site count."""
    old = dict(old)
    cell, titration = new.get("cell"), new.get("titration")
    if isinstance(cell, dict) and _GROWTH_KEYS & set(cell):
        _forget(old, "cell", _GROWTH_KEYS)
    if isinstance(titration, dict) and titration.get("placement") not in (
        None,
        "uniform",
        "origin",
    ):
        _forget(old, "titration", {"sites"})
    return dict(_merged(old, new))


def _forget(values: dict[str, Any], section: str, names: set[str]) -> None:
    if isinstance(values.get(section), dict):
        values[section] = {key: value for key, value in values[section].items() if key not in names}
