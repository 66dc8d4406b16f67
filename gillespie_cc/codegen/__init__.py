"""Generating the source code and the tables that the kernel needs for one model.

This package is private.
"""
