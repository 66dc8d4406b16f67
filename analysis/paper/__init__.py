"""Reproduce the figures and claims of Berger and ten Wolde, by mean-field and exact simulation."""
