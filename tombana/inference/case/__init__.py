"""The case reproduction number, which looks forward."""
