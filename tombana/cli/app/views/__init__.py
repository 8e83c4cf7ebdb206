"""The parts of the page, each drawn from plain values in the current language."""
