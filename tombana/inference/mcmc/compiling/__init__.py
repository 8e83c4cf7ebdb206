"""A model as functions that the sampler can call: compiled once, kept, and checked."""
