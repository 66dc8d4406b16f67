"""Warn about settings that are valid, but do not do what the user probably means."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from ..text.warnings import warn
from .points import Point, flatten
from .preset_warnings import preset_warning
from .setting_warnings import setting_warnings


def warn_about_input(
    document: Mapping[str, Any],
    overrides: Mapping[str, Any],
    points: Sequence[Point],
    source: str,
    used: Collection[str] = (),
) -> None:
    """Warn about imported SBML, overridden presets and keys without effect.

    `points` are what the run file `document`, named `source`, resolves to with `overrides`; a
    single run is one point. The keys in `used` are not reported: the caller gives them an effect.
    """
    in_file, in_overrides = flatten(document), flatten(overrides)
    imports = [point.config.sbml for point in points if point.config.sbml]
    messages = (f"{sbml.read_from} {text}" for sbml in imports for text in sbml.warnings)
    warn(None, dict.fromkeys(messages))
    for point in {point.config.model: point for point in points}.values():  # once for each preset
        warn(None, [preset_warning(in_file, in_overrides | point.settings, point.config, source)])
    warn(None, setting_warnings([in_file, in_overrides], points, used))
