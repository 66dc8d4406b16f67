"""Turning checked settings into reactions and formulas, for the code generator and the kernel.

This package is private.
"""
