"""Measures the targets, each beside a peer in the same run."""
