"""SIR and SEIR: the equations, their PyMC builders and their simulators."""
