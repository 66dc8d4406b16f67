"""What all sections of a run file have in common."""

from typing import Any

from pydantic import BaseModel, ConfigDict, Field


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, validate_default=True, defer_build=True)


def key(default: Any, meaning: str, **bounds: Any) -> Any:
    """A run-file key. The manual's table of keys is generated from these."""
    return Field(default, description=meaning, **bounds)
