"""Results as short tables for a person."""
