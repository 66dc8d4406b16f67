"""Compiling the kernel and the generated code to machine code, and caching the result.

This package is private. No other package imports numba or llvmlite.
"""
