"""Calling the kernel's samplers, compiled as the kernel is."""

import numpy as np

from gillespie_cc.compiler.jit import Kernel
from gillespie_cc.compiler.records import BLOCK, Array, LaneOfWords, Record, point
from gillespie_cc.kernel import sampling

LAWS = ("binomial", "poisson", "hypergeometric", "gamma", "normal")


class Order(Record):
    random: LaneOfWords
    values: Array[float]
    count: int
    law: int
    a: float
    b: float
    c: float


def draw_for_tests(order: Order) -> None:
    random, a, b = order.random, order.a, order.b
    for index in range(order.count):
        if order.law == 0:
            order.values[index] = sampling.binomial(random, a, b)
        elif order.law == 1:
            order.values[index] = sampling.poisson(random, a)
        elif order.law == 2:
            order.values[index] = sampling.hypergeometric(random, a, b, order.c)
        elif order.law == 3:
            order.values[index] = sampling.gamma(random, a)
        else:
            order.values[index] = sampling.normal(random)


def seeded(record, seed=0):
    """Aims the record's `random` at numpy's SFC64 state. Keep what this returns alive."""
    words = np.zeros((4, BLOCK), np.uint64)
    words[:, 0] = np.random.SFC64(seed).state["state"]["state"]
    point(record, "random", words.ctypes.data)
    return words


def draws(law, a=0, b=0, c=0, count=200_000):
    order, values = Order(count=count, law=LAWS.index(law), a=a, b=b, c=c), np.empty(count)
    words = seeded(order)
    point(order, "values", values.ctypes.data)
    Kernel(draw_for_tests, lambda: None)(order)
    del words
    return values
