from functools import partial

import pytest
from sbml_files import write_sbml


@pytest.fixture
def sbml(tmp_path):
    return partial(write_sbml, tmp_path / "model.xml")


@pytest.fixture
def decay(sbml):
    return sbml({"X": 100}, {"decay": ("X ->", "k * X")}, {"k": 0.5})
