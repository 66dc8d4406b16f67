"""Private: statistics. Tables go in and numbers come out, for simulated and measured cells."""
