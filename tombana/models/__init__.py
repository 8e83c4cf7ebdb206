"""What is assumed: serial intervals, priors, equations, simulators and PyMC builders."""

from tombana.lazy import public_names

__getattr__, __dir__, __all__ = public_names(__name__, __file__)
