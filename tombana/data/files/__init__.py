"""Bytes in any supported format, and frames, to a table of cells."""
