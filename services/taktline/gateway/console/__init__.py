"""The planner's console, and the self-contained pages that are drawn by the same code."""
