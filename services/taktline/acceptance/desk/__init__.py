"""The order book of one plant, and what can happen to an order. Nothing here does I/O or reads a clock."""
