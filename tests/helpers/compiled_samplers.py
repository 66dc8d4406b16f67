"""Calling the kernel's samplers, compiled as the kernel is."""

import numpy as np

from gillespie_cc.compiler.jit import Kernel
from gillespie_cc.compiler.records import BLOCK, Array, LaneOfWords, Record, set_pointer
from gillespie_cc.kernel import poisson, sampling

DISTRIBUTIONS = ("binomial", "poisson", "hypergeometric", "gamma", "normal", "ziggurat")


class SamplerCall(Record):
    random: LaneOfWords
    values: Array[float]
    count: int
    law: int
    a: float
    b: float
    c: float


def draw_for_tests(call: SamplerCall) -> None:
    random, a, b = call.random, call.a, call.b
    for index in range(call.count):
        if call.law == 0:
            call.values[index] = sampling.binomial(random, a, b)
        elif call.law == 1:
            call.values[index] = poisson.poisson(random, a)
        elif call.law == 2:
            call.values[index] = sampling.hypergeometric(random, a, b, call.c)
        elif call.law == 3:
            call.values[index] = sampling.gamma(random, a)
        elif call.law == 4:
            call.values[index] = sampling.normal(random)
        else:
            call.values[index] = poisson.ziggurat_normal(random)


def seeded(record, seed=0):
    """Point the record's `random` at a seeded SFC64 state. The caller must keep the result."""
    words = np.zeros((4, BLOCK), np.uint64)
    words[:, 0] = np.random.SFC64(seed).state["state"]["state"]
    set_pointer(record, "random", words.ctypes.data)
    return words


def draws(law, a=0, b=0, c=0, count=200_000):
    call, values = (
        SamplerCall(count=count, law=DISTRIBUTIONS.index(law), a=a, b=b, c=c),
        np.empty(count),
    )
    words = seeded(call)
    set_pointer(call, "values", values.ctypes.data)
    Kernel(draw_for_tests, lambda: None)(call)
    del words
    return values
