"""The functions that generated code calls. They are translated with it, and inlined.

They use no fused operations and, apart from sines, no system library, so that every processor and
every vector width gives the same bits.
"""

from typing import Any

from ..model.rows import MAP_STRETCHES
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
    where,
    whole,
)

_ONE_BITS = 0x3FF0000000000000
_ROOT_HALF_BITS = 0x3FE6A09E667F3BCD
_TWO_TO_52_BITS = 0x4330000000000000
_LN_2, _LN_10 = 0.6931471805599453, 2.302585092994046
_LN_2_HEAD, _LN_2_TAIL = 0.6931471803691238, 1.9082149292705877e-10  # n × head is exact


def uniform(f: Any) -> Any:
    """In [0, 1), from the lane's own SFC64 generator in its first four rows."""
    a, b, c, counter = bits(f[0]), bits(f[1]), bits(f[2]), bits(f[3])
    word = a + b + counter
    f[0] = from_bits(b ^ (b >> 11))
    f[1] = from_bits(c + (c << 3))
    f[2] = from_bits(((c << 24) | (c >> 40)) + word)
    f[3] = from_bits(counter + 1)
    return from_bits((word >> 12) | _ONE_BITS) - 1.0


def exponential(u: Any) -> Any:
    return 0.0 - _plain_log(1.0 - u)


def _plain_log(x: Any) -> Any:
    """For a positive, normal x = m·2^e with √½ ≤ m < √2: ln m = 2 atanh((m − 1) / (m + 1))."""
    shifted = bits(x) + (_ONE_BITS - _ROOT_HALF_BITS)
    e = from_bits((shifted >> 52) | _TWO_TO_52_BITS) - (2.0**52 + 1023.0)
    m = from_bits((shifted & (2**52 - 1)) + _ROOT_HALF_BITS)
    s = (m - 1.0) / (m + 1.0)
    q = s * s
    qq = q * q
    even = 2.0 + qq * (2 / 5 + qq * (2 / 9 + qq * (2 / 13 + qq * (2 / 17))))
    odd = 2 / 3 + qq * (2 / 7 + qq * (2 / 11 + qq * (2 / 15 + qq * (2 / 19))))
    return e * _LN_2 + s * (even + q * odd)


def log(x: Any) -> Any:
    tiny = x < 1e-300
    value = _plain_log(where(tiny, x * 2.0**200, x)) - where(tiny, 200.0 * _LN_2, 0.0)
    return where((x > 0.0) & (x < INF), value, where(x == 0.0, -INF, where(x > 0.0, x, NAN)))


def log10(x: Any) -> Any:
    return _whole_if_close(log(x) / _LN_10)


def log2(x: Any) -> Any:
    return _whole_if_close(log(x) / _LN_2)


def _whole_if_close(x: Any) -> Any:
    """Removes the rounding error of a logarithm at an exact power of its base."""
    nearest = floor(x + 0.5)
    return where(absolute(x - nearest) <= 2.0**-51 * absolute(nearest), nearest, x)


def exp(x: Any) -> Any:
    """e^x = e^r·2^n with |r| ≤ ln 2 / 2. 2^n comes in two halves, which reach the subnormals."""
    x = minimum(710.0, maximum(-746.0, x))
    n = floor(x * (1 / _LN_2) + 0.5)
    r = (x - n * _LN_2_HEAD) - n * _LN_2_TAIL
    q = r * r
    even = 1 / 40320 + q * (1 / 3628800 + q * (1 / 479001600))
    even = 1 / 2 + q * (1 / 24 + q * (1 / 720 + q * even))
    odd = 1 / 362880 + q * (1 / 39916800 + q * (1 / 6227020800))
    odd = 1 / 6 + q * (1 / 120 + q * (1 / 5040 + q * odd))
    half = floor(n * 0.5)
    return (1.0 + (r + q * (even + r * odd))) * _two_to(half) * _two_to(n - half)


def _two_to(n: Any) -> Any:
    return from_bits(bits(n + (2.0**52 + 1023.0)) << 52)


def grown(x: float) -> float:
    """e^x, for x within a window's growth."""
    q = x * x
    late = (1 / 24 + x * (1 / 120)) + q * ((1 / 720 + x * (1 / 5040)) + q * (1 / 40320))
    return 1.0 + (x + (q * (1 / 2 + x * (1 / 6)) + (q * q) * late))


def power(x: Any, n: Any) -> Any:
    """By squaring where n is whole, which is exact for small counts and takes a negative x."""
    is_whole = (floor(n) == n) & (absolute(n) <= where(x < 0.0, 1e16, 1024.0))
    left = where(is_whole, absolute(n), 0.0)
    result, square = where(is_whole, 1.0, x), x
    while any_lane(left > 0.0):
        half = floor(left * 0.5)
        result = where(left > half + half, result * square, result)
        square, left = square * square, half
    result = where(n < 0.0, 1.0 / result, result)
    if any_lane(~is_whole):
        result = where(is_whole, result, where(x == 1.0, x, exp(n * log(x))))
    return result


def root(n: Any, x: Any) -> Any:
    """The real n-th root. It is exact where a number of 32 bits is the root."""
    size = absolute(x)
    estimate = power(size, 1.0 / n)
    spread = estimate * (2.0**21 + 1.0)  # Veltkamp's splitting
    rounded = spread - (spread - estimate)
    value = where((power(rounded, n) == size) & (absolute(n) > 1.0), rounded, estimate)
    is_odd = 2.0 * floor(n * 0.5) + 1.0 == n
    value = where(x < 0.0, where(is_odd, 0.0 - value, NAN), value)
    return where(absolute(n) > 0.0, value, NAN)


def fixed_power(x: Any, n: Any, steps: Any) -> Any:
    """For one n in all lanes. `steps` is n where that is whole and from 1 to 1024, and else 0."""
    left = whole(steps)
    result = x
    if left == 0:
        result = power(x, n)
    while (left > 1) & (left & 1 == 0):
        result, left = result * result, left >> 1
    square = result
    while left > 1:
        square, left = square * square, left >> 1
        if left & 1 == 1:
            result = result * square
    return result


def unbound(ligand: Any, sites: Any, weak: Any) -> Any:
    excess = ligand - (sites + weak)
    return 0.5 * (excess + sqrt(excess * excess + (4.0 * weak) * ligand))


def uniform_sites(f: Any, forks: int, moved: Any, count: Any) -> Any:
    """The sites that running forks made. From the row `forks` on lie positions and bubbles."""
    made = f[forks + 1] * floor((f[forks] + moved) * count + 0.5)
    made = made + f[forks + 3] * floor((f[forks + 2] + moved) * count + 0.5)
    row = forks + 4
    while any_lane(f[row + 1] > 0.0):
        made = made + f[row + 1] * floor((f[row] + moved) * count + 0.5)
        row = row + 2
    return made


def mapped_sites(f: Any, forks: int, moved: Any, size: Any, k: Any, table: int) -> Any:
    """Likewise, from the table of `site_map`."""
    made, row = 0.0, forks
    while any_lane(f[row + 1] > 0.0):
        position = minimum(maximum(f[row] + moved, 0.0), 1.0) * MAP_STRETCHES
        stretch = floor(position)
        entry = lookup(k, stretch + table)
        passed = floor(entry + (position - stretch))
        if any_lane(entry < 0.0):
            passed = where(entry < 0.0, -1.0 - entry, passed)
            beyond = (entry < 0.0) & (lookup(k, passed + (table + MAP_STRETCHES + 1)) <= position)
            while any_lane(beyond):
                passed = passed + where(beyond, 1.0, 0.0)
                beyond = beyond & (lookup(k, passed + (table + MAP_STRETCHES + 1)) <= position)
        made = made + f[row + 1] * floor(passed * size + 0.5)
        row = row + 2
    return made


def relaxed(average: Any, early: Any, late: Any, z: Any) -> Any:
    """An exponential average, z time constants on, of a straight signal from early to late."""
    lag = z * (1 / 2 - z * (1 / 6 - z * (1 / 24 - z * (1 / 120 - z * (1 / 720)))))
    if any_lane(z > 0.04):
        lag = where(z > 0.04, 1.0 - (1.0 - exp(0.0 - z)) / z, lag)
    return average + (early - average) * (z * (1.0 - lag)) + (late - early) * lag
