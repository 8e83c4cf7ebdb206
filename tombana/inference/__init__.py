"""How a posterior is got: closed form, grid and sampler; forecasts; saving; many regions."""
