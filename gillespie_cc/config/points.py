"""A point of a sweep, and helpers for settings as plain data under dotted keys."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError

from ..errors import InputError
from ..schema import Config
from ..schema.value_types import plain_value

MAX_POINTS = 20_000


@dataclass(frozen=True)
class Point:
    values: dict[str, Any]  # by axis
    settings: dict[str, Any]  # the run-file keys that those values set
    config: Config

    @property
    def label(self) -> str:
        return point_label(self.values)


def with_current_defaults(stored: Mapping[str, Any]) -> dict[str, Any]:
    """Add the defaults of newer keys to settings that an earlier release stored."""
    try:
        return Config.model_validate(stored).to_plain()
    except ValidationError:
        return dict(stored)


def value_text(value: Any) -> str:
    """Format a swept value for a label or a table."""
    if isinstance(value, list) and all(isinstance(item, str) for item in value):
        return "+".join(value) or "none"
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, default=str)


def point_label(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{axis} = {value_text(value)}" for axis, value in values.items())


def flatten(settings: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Convert nested settings to plain data under dotted keys."""
    flat: dict[str, Any] = {}
    for name, value in settings.items():
        if isinstance(value, Mapping):
            flat |= flatten(value, f"{prefix}{name}.")
        else:
            flat[f"{prefix}{name}"] = plain_data(value)
    return flat


def plain_data(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(name): plain_data(item) for name, item in value.items()}
    if isinstance(value, range) and value[MAX_POINTS:]:
        raise InputError(f"{value} exceeds a sweep's limit of {MAX_POINTS:,} points; take fewer.")
    if isinstance(value, list | tuple | range):
        return [plain_data(item) for item in value]
    return plain_value(value)
