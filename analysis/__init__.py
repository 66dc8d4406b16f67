"""Scripts that verify, benchmark and illustrate the package."""
