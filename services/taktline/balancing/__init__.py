"""Line balancing: which task is done at which station."""
