"""The exceptions and warnings that users see."""


class InputError(ValueError):
    """Bad input. The message names the input, the rule and the remedy."""


class ResultWarning(UserWarning):
    """Something that the reader of a result must know, such as failed lineages."""
