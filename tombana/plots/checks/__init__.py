"""Figures of checks."""
