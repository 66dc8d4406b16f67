"""Running the tasks of simulations on cores or a cluster, and resuming them after a stop."""
