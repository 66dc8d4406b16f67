"""Private: statistics as text for people."""
