"""The mathematical functions that generated code calls. `translate.py` inlines them.

They use neither fused multiply-add nor the system's maths library, so every processor and every
vector width gives the same bits. Only `sin` and `cos`, in `primitives.py`, come from the system.
Polynomials are split into parts that the processor can evaluate in parallel (Estrin 1960).

`cell[ROW]` is a row of the lanes, and `const` is the table of constants.
"""

from typing import Any

from ..model.rows import SITE_MAP_BINS
from .primitives import (
    INF,
    NAN,
    absolute,
    any_lane,
    bits,
    floor,
    from_bits,
    lookup,
    maximum,
    minimum,
    sqrt,
    to_int,
    where,
)

_ONE_BITS = 0x3FF0000000000000
_SQRT_HALF_BITS = 0x3FE6A09E667F3BCD
_TWO_TO_52_BITS = 0x4330000000000000
_LN_2, _LN_10 = 0.6931471805599453, 2.302585092994046
# ln 2 in two parts. The first has trailing zero bits, so that its product with n in `exp` is exact.
_LN_2_HEAD, _LN_2_TAIL = 0.6931471803691238, 1.9082149292705877e-10


def uniform(cell: Any) -> Any:
    """Return a uniform random number in [0, 1), with 52 random bits.

    The generator is SFC64, Chris Doty-Humphrey's Small Fast Chaotic generator from PractRand, which
    numpy also offers. Each lane keeps its own state in its first four rows.
    """
    word, a, b, c, counter = _next_word(bits(cell[0]), bits(cell[1]), bits(cell[2]), bits(cell[3]))
    _store_generator(cell, a, b, c, counter)
    return to_uniform(from_bits(word))


def _next_word(a: Any, b: Any, c: Any, counter: Any) -> Any:
    """Return the generator's output, followed by its next state."""
    word = a + b + counter
    return word, b ^ (b >> 11), c + (c << 3), ((c << 24) | (c >> 40)) + word, counter + 1


def _store_generator(cell: Any, a: Any, b: Any, c: Any, counter: Any) -> None:
    cell[0], cell[1] = from_bits(a), from_bits(b)
    cell[2], cell[3] = from_bits(c), from_bits(counter)


def draw_words(cell: Any, count: int, draws: int, first: Any, second: Any, third: Any) -> None:
    """Fill arrays with the generator's output for `count` rounds, of two or three `draws` each."""
    a, b, c, counter = bits(cell[0]), bits(cell[1]), bits(cell[2]), bits(cell[3])
    index = 0
    while index < count:
        word, a, b, c, counter = _next_word(a, b, c, counter)
        first[index] = from_bits(word)
        word, a, b, c, counter = _next_word(a, b, c, counter)
        second[index] = from_bits(word)
        if draws == 3:
            word, a, b, c, counter = _next_word(a, b, c, counter)
            third[index] = from_bits(word)
        index = index + 1
    _store_generator(cell, a, b, c, counter)


def to_uniform(word: Any) -> Any:
    return from_bits((bits(word) >> 12) | _ONE_BITS) - 1.0


def to_exponential(word: Any) -> Any:
    return exponential(to_uniform(word))


def exponential(u: Any) -> Any:
    """Turn a uniform number into an exponential one of mean 1, by inversion."""
    offset, s = start_exponential(u)
    return finish_exponential(offset, s)


def start_exponential(u: Any) -> Any:
    """Do the first half of `exponential`. In two short loops, more lanes overlap than in one."""
    return _reduce_log(1.0 - u)


def finish_exponential(offset: Any, s: Any) -> Any:
    return 0.0 - (offset + _twice_atanh(s))


def _reduce_log(x: Any) -> Any:
    """Return e ln 2 and s, such that ln x = e ln 2 + 2 atanh(s). x is positive and not subnormal.

    With x = m·2^e and √½ ≤ m < √2, s is (m − 1) / (m + 1).
    """
    shifted = bits(x) + (_ONE_BITS - _SQRT_HALF_BITS)
    e = from_bits((shifted >> 52) | _TWO_TO_52_BITS) - (2.0**52 + 1023.0)
    m = from_bits((shifted & (2**52 - 1)) + _SQRT_HALF_BITS)
    return e * _LN_2, (m - 1.0) / (m + 1.0)


def _twice_atanh(s: Any) -> Any:
    """Sum the Taylor series of 2 atanh(s) up to s¹⁹."""
    q = s * s
    qq = q * q
    even = 2.0 + qq * (2 / 5 + qq * (2 / 9 + qq * (2 / 13 + qq * (2 / 17))))
    odd = 2 / 3 + qq * (2 / 7 + qq * (2 / 11 + qq * (2 / 15 + qq * (2 / 19))))
    return s * (even + q * odd)


def log(x: Any) -> Any:
    tiny = x < 1e-300
    offset, s = _reduce_log(where(tiny, x * 2.0**200, x))
    value = (offset + _twice_atanh(s)) - where(tiny, 200.0 * _LN_2, 0.0)
    return where((x > 0.0) & (x < INF), value, where(x == 0.0, -INF, where(x > 0.0, x, NAN)))


def log10(x: Any) -> Any:
    return _snap_to_integer(log(x) / _LN_10)


def log2(x: Any) -> Any:
    return _snap_to_integer(log(x) / _LN_2)


def _snap_to_integer(x: Any) -> Any:
    """Remove the rounding error of a logarithm at an exact power of its base."""
    nearest = floor(x + 0.5)
    return where(absolute(x - nearest) <= 2.0**-51 * absolute(nearest), nearest, x)


def exp(x: Any) -> Any:
    """Return e^x = e^r·2^n, where |r| ≤ ln 2 / 2 (range reduction of Cody and Waite 1980).

    e^r is its Taylor series up to r¹³. 2^n is applied as two factors, so that the result can be
    subnormal.
    """
    x = minimum(710.0, maximum(-746.0, x))
    n = floor(x * (1 / _LN_2) + 0.5)
    r = (x - n * _LN_2_HEAD) - n * _LN_2_TAIL
    q = r * r
    even = 1 / 40320 + q * (1 / 3628800 + q * (1 / 479001600))
    even = 1 / 2 + q * (1 / 24 + q * (1 / 720 + q * even))
    odd = 1 / 362880 + q * (1 / 39916800 + q * (1 / 6227020800))
    odd = 1 / 6 + q * (1 / 120 + q * (1 / 5040 + q * odd))
    half = floor(n * 0.5)
    return (1.0 + (r + q * (even + r * odd))) * _power_of_two(half) * _power_of_two(n - half)


def _power_of_two(n: Any) -> Any:
    return from_bits(bits(n + (2.0**52 + 1023.0)) << 52)


def exp_small(x: float) -> float:
    """Return e^x by its Taylor series up to x⁸, for 0 ≤ x ≤ 0.08, the growth in one window."""
    q = x * x
    high_terms = (1 / 24 + x * (1 / 120)) + q * ((1 / 720 + x * (1 / 5040)) + q * (1 / 40320))
    return 1.0 + (x + (q * (1 / 2 + x * (1 / 6)) + (q * q) * high_terms))


def power(x: Any, n: Any) -> Any:
    """Return x^n. An integer n uses repeated squaring, which is exact for small counts."""
    is_integer = (floor(n) == n) & (absolute(n) <= where(x < 0.0, 1e16, 1024.0))
    remaining = where(is_integer, absolute(n), 0.0)
    result, square = where(is_integer, 1.0, x), x
    while any_lane(remaining > 0.0):
        half = floor(remaining * 0.5)
        result = where(remaining > half + half, result * square, result)
        square, remaining = square * square, half
    result = where(n < 0.0, 1.0 / result, result)
    if any_lane(~is_integer):
        result = where(is_integer, result, where(x == 1.0, x, exp(n * log(x))))
    return result


def root(n: Any, x: Any) -> Any:
    """Return the real n-th root, exactly if that root has at most 32 significant bits."""
    magnitude = absolute(x)
    estimate = power(magnitude, 1.0 / n)
    scaled = estimate * (2.0**21 + 1.0)  # Veltkamp's splitting (Dekker 1971)
    rounded = scaled - (scaled - estimate)
    value = where((power(rounded, n) == magnitude) & (absolute(n) > 1.0), rounded, estimate)
    is_odd = 2.0 * floor(n * 0.5) + 1.0 == n
    value = where(x < 0.0, where(is_odd, 0.0 - value, NAN), value)
    return where(absolute(n) > 0.0, value, NAN)


def constant_power(x: Any, n: Any, integer_n: Any) -> Any:
    """Return x^n by repeated squaring, for an n that is the same in all lanes.

    `integer_n` is n if that is an integer from 1 to 1024, and otherwise 0.
    """
    remaining = to_int(integer_n)
    result = x
    if remaining == 0:
        result = power(x, n)
    while (remaining > 1) & (remaining & 1 == 0):
        result, remaining = result * result, remaining >> 1
    square = result
    while remaining > 1:
        square, remaining = square * square, remaining >> 1
        if remaining & 1 == 1:
            result = result * square
    return result


def unbound(ligand: Any, sites: Any, dissociation: Any) -> Any:
    """Return the free ligand at binding equilibrium. All arguments are numbers of molecules."""
    excess = ligand - (sites + dissociation)
    return 0.5 * (excess + sqrt(excess * excess + (4.0 * dissociation) * ligand))


def uniform_sites(cell: Any, forks: int, distance: Any, count: Any) -> Any:
    """Return the titration sites that running forks have made, of `count` evenly spaced ones.

    From the row `forks` on, each pair of rows holds a position at the start of the window and the
    number of fork pairs there. A number of 0 ends the list. All forks have since advanced by
    `distance`.
    """
    sites = cell[forks + 1] * floor((cell[forks] + distance) * count + 0.5)
    sites = sites + cell[forks + 3] * floor((cell[forks + 2] + distance) * count + 0.5)
    row = forks + 4
    while any_lane(cell[row + 1] > 0.0):
        sites = sites + cell[row + 1] * floor((cell[row] + distance) * count + 0.5)
        row = row + 2
    return sites


def mapped_sites(cell: Any, forks: int, distance: Any, scale: Any, const: Any, table: int) -> Any:
    """Like `uniform_sites`, for sites at given positions, each of which counts `scale` times.

    `const[table:]` is the lookup table that `codegen.source.site_map` builds.
    """
    sites, row = 0.0, forks
    positions = table + SITE_MAP_BINS + 1
    while any_lane(cell[row + 1] > 0.0):
        position = minimum(maximum(cell[row] + distance, 0.0), 1.0) * SITE_MAP_BINS
        bin_index = floor(position)
        entry = lookup(const, bin_index + table)
        passed = floor(entry + (position - bin_index))
        if any_lane(entry < 0.0):
            passed = where(entry < 0.0, -1.0 - entry, passed)
            beyond = (entry < 0.0) & (lookup(const, passed + positions) <= position)
            while any_lane(beyond):
                passed = passed + where(beyond, 1.0, 0.0)
                beyond = beyond & (lookup(const, passed + positions) <= position)
        sites = sites + cell[row + 1] * floor(passed * scale + 0.5)
        row = row + 2
    return sites


def relaxed_average(average: Any, early: Any, late: Any, z: Any) -> Any:
    """Advance an exponential moving average by z time constants.

    This is the exact solution for a signal that changes linearly from `early` to `late`. For small
    z, `lag` = 1 − (1 − e^−z) / z is computed from its Taylor series, to avoid cancellation.
    """
    lag = z * (1 / 2 - z * (1 / 6 - z * (1 / 24 - z * (1 / 120 - z * (1 / 720)))))
    if any_lane(z > 0.04):
        lag = where(z > 0.04, 1.0 - (1.0 - exp(0.0 - z)) / z, lag)
    return average + (early - average) * (z * (1.0 - lag)) + (late - early) * lag
