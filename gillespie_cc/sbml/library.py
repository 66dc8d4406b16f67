"""Import libSBML, which is an optional dependency."""

from typing import Any

from ..extras import require


def libsbml() -> Any:
    return require("libsbml", "sbml", "SBML")
