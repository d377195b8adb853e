"""One module for each suite. Its `run(only)` prints Markdown."""
