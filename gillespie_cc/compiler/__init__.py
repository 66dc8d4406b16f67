"""Private: Python becomes machine code. No other folder imports numba or llvmlite."""
