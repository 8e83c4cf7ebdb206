"""R held constant over a sliding window, in closed form."""
