"""Benchmarks of speed and memory. Jobs that are compared are timed in the same run."""
