"""Random formulas, each as text and as a reference function in numpy that uses no parser."""

import numpy as np

NAMES = ("X", "Y", "time", "volume", "k", "minus")
_NUMBERS = (0, 0.5, 1, 2, 3, 0.3, 1.7, 10)
_FORMS = {
    "({} + {})": np.add,
    "({} - {})": np.subtract,
    "({} * {})": np.multiply,
    "({1} * {0})": np.multiply,
    "({} / {})": np.divide,
    "({0} / ({0} + {1}))": lambda a, b: a / (a + b),
    "({} ^ {})": np.power,
    "({} ^ 2)": lambda a: a**2,
    "({} ** 3)": lambda a: a**3,
    "({} ^ -2)": lambda a: a**-2.0,
    "({} ^ k)": lambda a, k: a**k,
    "(-{})": np.negative,
    "exp({})": np.exp,
    "log({})": np.log,
    "log10({})": np.log10,
    "log2({})": np.log2,
    "sqrt({})": np.sqrt,
    "root(3, {})": np.cbrt,
    "root(4, {})": lambda a: np.sqrt(np.sqrt(a)),
    "root({} + 0.123, {})": lambda n, a: a ** (1 / (n + 0.123)),
    "abs({})": np.abs,
    "sin({})": np.sin,
    "cos({})": np.cos,
    "floor({} + 0.123)": lambda a: np.floor(a + 0.123),
    "ceil({} + 0.123)": lambda a: np.ceil(a + 0.123),
    "min({}, {})": np.minimum,
    "max({}, {}, {})": lambda a, b, c: np.maximum(np.maximum(a, b), c),
    "hill(abs({}), 1.5, 2.5)": lambda a: 1 / (1 + (1.5 / abs(a)) ** 2.5),
    "({} < {} + 0.123)": lambda a, b: a < b + 0.123,
    "({} >= 0.123 and not {} > 1.23)": lambda a, b: (a >= 0.123) & ~(b > 1.23),
    "({} <= 0.123 or floor({} + 0.123) == 1)": lambda a, b: (
        (a <= 0.123) | (np.floor(b + 0.123) == 1)
    ),
    "where({} > 1.23, {}, {})": lambda a, b, c: np.where(a > 1.23, b, c),
}


def random_formula(random, depth):
    """Return (text, function of named values). It gives NaN if any part is undefined or huge."""
    if depth == 0 or random.random() < 0.1:
        if random.random() < 0.25:
            constant = random.choice(_NUMBERS)
            return str(constant), lambda values: np.full_like(values["X"], constant)
        name = random.choice(NAMES)
        return name, lambda values: values[name] + 0 * values["X"]
    form, operation = random.choice(list(_FORMS.items()))
    count = 2 if "{1}" in form else form.count("{}")
    parts = [random_formula(random, depth - 1) for _ in range(count)]

    def function(values):
        arguments = [part(values) for _, part in parts]
        exponent = [values["k"]] if "^ k" in form else []
        with np.errstate(all="ignore"):
            result = operation(*arguments, *exponent).astype(float)
        return np.where(np.isnan(arguments).any(axis=0) | ~(abs(result) < 1e6), np.nan, result)

    return form.format(*(text for text, _ in parts)), function
