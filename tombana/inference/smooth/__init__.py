"""R as a random walk, worked out on a grid of log R."""
