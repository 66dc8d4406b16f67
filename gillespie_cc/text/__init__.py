"""Private: text for messages and files, which knows nothing of cells."""
