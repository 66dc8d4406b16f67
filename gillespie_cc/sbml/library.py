"""libSBML, which is an extra."""

from typing import Any

from ..extras import require


def libsbml() -> Any:
    return require("libsbml", "sbml", "SBML")
