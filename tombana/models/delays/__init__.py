"""The serial interval, and other delays."""
