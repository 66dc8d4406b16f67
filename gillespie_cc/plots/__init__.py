"""Private: figures of simulated and measured cells."""
