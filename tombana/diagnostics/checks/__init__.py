"""Tests of a result, each of which can fail."""
