"""Real processes under faults, on loopback: `python -m benchmarks.chaos`."""
