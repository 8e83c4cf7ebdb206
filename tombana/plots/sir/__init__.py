"""Figures of SIR and SEIR fits and simulations."""
