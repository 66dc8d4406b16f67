"""Private: helpers for messages, warnings, tables and text files."""
