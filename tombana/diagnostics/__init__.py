"""Whether to believe a result: checks, convergence, comparison, sensitivity and backtests."""

from tombana.lazy import public_names

__getattr__, __dir__, __all__ = public_names(__name__, __file__)
