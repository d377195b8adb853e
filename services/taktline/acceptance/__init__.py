"""Order acceptance: which orders are promised for when."""
