from itertools import combinations

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from gillespie_cc.stats.blocks import blocks_of
from gillespie_cc.stats.pedigree import relatives


@st.composite
def forests(draw):
    parent = []
    for cell in range(draw(st.integers(0, 30))):
        free = [mother for mother in range(cell) if parent.count(mother) < 2]
        parent.append(draw(st.sampled_from([*free, -1])))
    return parent


@settings(derandomize=True, deadline=None, database=None)
@given(forests())
def test_relatives_are_those_found_by_trying_every_pair(parent):
    def grandmother(cell):
        return parent[parent[cell]] if parent[cell] >= 0 else -1

    pairs = list(combinations(range(len(parent)), 2))
    expected = {
        "mother": [(a, b) for a, b in pairs if parent[b] == a],
        "sister": [(a, b) for a, b in pairs if parent[a] == parent[b] >= 0],
        "cousin": [
            (a, b)
            for a, b in pairs
            if grandmother(a) == grandmother(b) >= 0 and parent[a] != parent[b]
        ],
    }
    for kind, (first, second) in relatives(np.array(parent, int)).items():
        assert (
            sorted(tuple(sorted(pair)) for pair in zip(first, second, strict=True))
            == expected[kind]
        )


def test_many_lineages_are_merged_but_never_cut():
    cells = np.arange(3000)
    parent = np.where(cells % 3, cells - 1, -1)
    blocks = blocks_of(parent, cells // 3, np.ones(3000, bool)).of_cell
    assert (blocks[parent[parent >= 0]] == blocks[parent >= 0]).all()
    assert list(np.bincount(blocks)) == [30] * 100


def test_a_lone_tree_is_cut_into_subtrees_and_not_generations():
    parent = (np.arange(1023) - 1) // 2
    blocks = blocks_of(parent, np.zeros(1023, int), np.ones(1023, bool))
    assert blocks.method == "subtrees"
    assert len(set(blocks.of_cell)) == 8
    # Each of the 7 cuts can sever at most one link per generation.
    assert (blocks.of_cell[parent[1:]] != blocks.of_cell[1:]).sum() <= 7 * 9
