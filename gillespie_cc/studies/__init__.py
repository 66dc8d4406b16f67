"""Private: studies that need many runs, which are sweeps, noise budgets and fits."""
