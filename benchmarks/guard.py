"""What the guard adds to loading a compiled model, for Germany with three change points."""

import time

import numpy as np
from measure import public_file, report

import tombana as tb
from tombana.models.quiet import quiet

with quiet():
    import plain_sir

    from tombana.inference.mcmc.compiling.graph import graph_of
    from tombana.inference.mcmc.compiling.guard import Guard
    from tombana.inference.mcmc.density import Density
    from tombana.inference.mcmc.starts import draw_candidates


def main() -> None:
    """Print the guard's seconds, alone and beside one fit."""
    if not (path := public_file("germany/cumulative_spring_2020.csv")):
        return
    changes = [tb.ChangePoint(*each) for each in plain_sir.GERMANY]
    model = tb.sir_model(plain_sir.german_counts(path), 83e6, change_points=changes)
    with quiet():
        shapes = draw_candidates(model, np.random.default_rng(1), from_prior=True).shapes
        code, guard = Density(model, shapes).code, Guard(model, graph_of(model), shapes)
        began = time.perf_counter()
        assert guard.agrees(code)
    checked = time.perf_counter()
    tb.sample(model, seed=1, progress=False)
    report("The guard, once in a process, seconds", checked - began)
    report("  as a share of one fit", (checked - began) / (time.perf_counter() - checked))


if __name__ == "__main__":
    main()
