"""How a posterior is got: closed form, grid and sampler; and the forecasts made from it."""

from tombana.lazy import public_names

__getattr__, __dir__, __all__ = public_names(__name__, __file__)
