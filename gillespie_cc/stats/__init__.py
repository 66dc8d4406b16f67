"""Private: statistics of simulated and measured cells, with their intervals."""
