"""Checks of the error rates of confidence intervals and of fits."""
