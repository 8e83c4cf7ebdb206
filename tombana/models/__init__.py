"""What is assumed: serial intervals, priors, equations, simulators and PyMC builders."""
