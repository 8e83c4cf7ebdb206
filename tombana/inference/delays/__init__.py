"""Delays fitted to pairs of events."""
