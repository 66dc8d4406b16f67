"""Private: running tasks on many cores, and into files. It holds no science."""
