"""Private: a configuration as plain arrays, with the one reaction table."""
