"""Counts by variant."""
