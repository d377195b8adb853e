"""Sequencing: the order in which units are launched."""
