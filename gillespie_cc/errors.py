"""The exceptions and warnings that users see."""


class InputError(ValueError):
    """Raised for bad input. The message names the input, the rule and the remedy.

    Examples
    --------
    >>> import gillespie_cc as gcc
    >>> try:
    ...     gcc.simulate("full", {"cell.doubling_time": 35})
    ... except gcc.InputError as error:
    ...     print(error)
    cell.doubling_time...has no unit...
    """


class ResultWarning(UserWarning):
    """Issued when a result needs care, for example because lineages failed.

    Examples
    --------
    Stop a script at the first such warning. Here every lineage fails.

    >>> import warnings
    >>> import gillespie_cc as gcc
    >>> run = {"lineages": 3, "generations": 10, "burn_in": 200, "seed": 1}
    >>> with warnings.catch_warnings(action="error", category=gcc.ResultWarning):
    ...     gcc.simulate("lddr", {"cell.doubling_time": "2 h", "run": run})
    Traceback (most recent call last):
    gillespie_cc.errors.ResultWarning: 3 of 3 lineages failed...
    """
