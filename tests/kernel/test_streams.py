import numba
import numpy as np
from scipy import stats
from simulating import SIGNIFICANCE

from gillespie_cc.kernel import streams


@numba.njit
def _draw(random, count):
    bits, waits = np.empty(count, np.uint64), np.empty(count)
    state = streams.load_state(random)
    for index in range(count):
        bits[index], state = streams.next_bits(state)
    for index in range(count):
        waits[index], state = streams.next_exponential(state)
    return bits, waits


def test_the_inlined_generator_is_numpys():
    random = streams.new_random()
    bits, _ = _draw(random, 1000)
    assert (bits == random.generator.bit_generator.random_raw(1000)).all()


def test_waiting_times_are_exponential_into_the_tail():
    _, waits = _draw(streams.new_random(), 5_000_000)
    edges = np.append(np.linspace(0, 12, 481), np.inf)
    observed = np.histogram(waits, edges)[0]
    expected = len(waits) * -np.diff(np.exp(-edges))
    assert stats.chisquare(observed, expected).pvalue > SIGNIFICANCE
    # A rate off by ε adds nε² = 500 to a χ² whose spread is √(2 · 480) = 31.
    too_fast = len(waits) * -np.diff(np.exp(-edges * 1.01))
    assert stats.chisquare(observed, too_fast).pvalue < SIGNIFICANCE


def test_keys_differ_by_seed_lineage_and_ancestry():
    keys = set()
    paths = [
        (lineage, *sides) for lineage in range(20) for sides in [(), (0,), (1,), (0, 1), (1, 0)]
    ]
    for seed in (0, 1, 2**70):
        for path in paths:
            key = streams.root_key(seed)
            with np.errstate(over="ignore"):
                for branch in path:
                    streams.descend(key, branch)
            keys.add(key.tobytes())
    assert len(keys) == 3 * len(paths)
