"""Checks a whole plan against its plant and orders, trusting nothing that a stage says of its own problem."""
