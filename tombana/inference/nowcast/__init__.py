"""The counts that are still to be reported."""
