"""Shop scheduling: which machine makes which part when."""
