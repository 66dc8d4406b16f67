"""The base class of a run file's sections, and the declaration of a key."""

from typing import Any

from pydantic import BaseModel, ConfigDict, Field


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, validate_default=True, defer_build=True)


def key(default: Any, meaning: str, **bounds: Any) -> Any:
    """Declare a run-file key. The manual's tables of keys are generated from `meaning`."""
    return Field(default, description=meaning, **bounds)
