"""Pairs of events, from which a delay is fitted."""
