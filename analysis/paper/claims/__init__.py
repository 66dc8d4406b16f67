"""The paper's claims in our words, each with the numbers that test it."""

from . import correlations, mutants, precision, switch, titration

CLAIMS = [
    *titration.CLAIMS,
    *switch.CLAIMS,
    *correlations.CLAIMS,
    *precision.CLAIMS,
    *mutants.CLAIMS,
]
