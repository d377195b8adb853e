"""What the four solvers share: compiled kernels, budgets, parameters and summaries."""
