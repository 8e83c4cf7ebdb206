"""The renewal equation, priors on R, its simulators and its PyMC builders."""
