"""Run the parts of the verification or the benchmarks, and resume an interrupted run."""
