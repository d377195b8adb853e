"""Other ways to solve the same problems, for comparison."""
