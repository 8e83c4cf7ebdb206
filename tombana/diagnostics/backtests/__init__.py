"""Forecasts from days in the past, scored against what happened."""
