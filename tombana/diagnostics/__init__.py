"""Whether to believe a result: checks, convergence, comparison, sensitivity and backtests."""
