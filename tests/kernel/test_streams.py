import numpy as np
import pytest
from compiled_samplers import seeded

from gillespie_cc.compiler import library, primitives
from gillespie_cc.kernel import streams
from gillespie_cc.kernel.state import Cell

pytestmark = pytest.mark.filterwarnings("ignore:overflow")


def test_the_kernel_and_the_generated_step_draw_numpys_stream():
    expected = np.random.SFC64(0).random_raw(200)
    words = seeded(cell := Cell())
    assert [streams.next_word(cell.random) for _ in range(100)] == list(expected[:100])
    lanes = primitives.Lanes(words.view(float)[:, :1])
    drawn = np.concatenate([library.uniform(lanes) for _ in range(100)])
    assert (drawn == (expected[100:] >> np.uint64(12)) * 2.0**-52).all()


def test_rewinding_restores_the_generator():
    words = seeded(cell := Cell())
    before = words.copy()
    for _ in range(50):
        streams.next_word(cell.random)
    streams.rewind(cell.random, 49)
    assert (words != before).any()
    streams.rewind(cell.random, 1)
    assert (words == before).all()


def test_keys_differ_by_seed_lineage_and_ancestry():
    keys, cell = set(), Cell()
    words = seeded(cell)
    ancestries = [(), (0,), (1,), (0, 1), (1, 0)]
    paths = [(lineage, *sides) for lineage in range(20) for sides in ancestries]
    for seed in (0, 1, 2**70):
        for path in paths:
            cell.key_a, cell.key_b, cell.key_c = streams.root_key(seed)
            for branch in path:
                streams.derive_key(cell, branch)
            keys.add((cell.key_a, cell.key_b, cell.key_c))
    assert len(keys) == 3 * len(paths) and words.any()
