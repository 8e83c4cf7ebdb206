"""Saving, atomic writes, workers and progress. Nothing here knows of epidemics."""
