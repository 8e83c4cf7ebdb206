"""How long a fast estimate's PyMC twin takes to sample."""

import time

from measure import report

import tombana as tb

LEAST_ESS = 400


def seconds_to_ess(name, model):
    """Of the shortest run that gives R an ESS of 400 on every day. Compiling is left out.

    Left to itself `sample` would go on until every other parameter has converged too.
    """
    tb.sample(model, draws=10, max_draws=10, tune=10, seed=1, progress=False)
    for draws in (250, 500, 1000, 2000):
        start = time.perf_counter()
        trace = tb.sample(model, draws=draws, max_draws=draws, seed=1, progress=False)
        seconds = time.perf_counter() - start
        ess = tb.diagnose(trace).table["ess_bulk"].filter(like="reproduction_number").min()
        if ess >= LEAST_ESS:
            break
    report(f"{name}, 4 chains of {draws:,} draws, seconds", seconds)
    report("  least ESS of R", ess, at_least=LEAST_ESS)
    return seconds
