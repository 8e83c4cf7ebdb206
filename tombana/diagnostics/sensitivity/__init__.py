"""How far a result depends on its settings and its priors."""
