"""Counts by date and report date, from each form that people keep them in."""
