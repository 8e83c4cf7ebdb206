"""Draws from a PyMC model's posterior: compiling, starts, chains, convergence."""
