"""The German fit beside the plain `scan` model under PyMC's NUTS, and a sweep beside one fit.

``--smoke`` shortens the baseline and leaves out the cold run, to see that everything works.
"""

import json
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from measure import TOMBANA, best_seconds, public_file, report, run, run_python

import tombana as tb
from tombana.models.quiet import quiet

with quiet():
    import plain_sir
    from arviz_stats.base import array_stats

    from tombana.inference.mcmc.chains import Run, run_nutpie
    from tombana.inference.mcmc.starts import draw_candidates, searched_starts
    from tombana.inference.mcmc.straightening import straightened

POPULATIONS = [1e4, 1e5, 1e6, 2e6, 27e6]
PARAMETERS = (
    "first_spreading_rate", "recovery_rate", "reporting_delay", "initial_infected", "rate_factor",
    "change_day", "change_duration", "weekend_factor", "weekend_phase", "noise_scale",
)  # fmt: skip


def our_sampling(path: Path) -> tuple[float, float, list[dict]]:
    """The seconds and the least bulk ESS of 4 chains of 1,000 + 1,000 draws, and their starts."""
    changes = [tb.ChangePoint(*each) for each in plain_sir.GERMANY]
    model = tb.sir_model(plain_sir.german_counts(path), 83e6, change_points=changes)
    rng = np.random.default_rng(1)
    with quiet():
        candidates = draw_candidates(model, rng, from_prior=True)
        twin, density, points = straightened(model, candidates)
        starts, _ = searched_starts(density, points, 4, rng)
        run = Run(starts, rng.integers(2**31, size=4), 1000, 1000, 0.8, low_rank=True)
        began = time.perf_counter()
        chains = run_nutpie(twin, density, run, lambda _: None)
        seconds = time.perf_counter() - began
    draws = density.values(chains.points, PARAMETERS).values()
    ess = min(np.min(array_stats.ess(each, chain_axis=0, draw_axis=1)) for each in draws)
    named = density.values(starts, PARAMETERS)
    return seconds, ess, [{name: named[name][i].tolist() for name in named} for i in range(4)]


def command(path: Path) -> list[object]:
    """``tombana sir`` on Germany."""
    changes = [f"--change-point={day},sd={sd},rate={rate}" for day, sd, rate in plain_sir.GERMANY]
    days = ["--start=2020-03-02", "--end=2020-04-21"]
    return [TOMBANA, "sir", path, *days, "--population=83e6", *changes, "--seed=1"]


def germany(path: Path, smoke: bool) -> None:
    """While sampling, and as whole processes. Both sides have their compiled code on disk."""
    seconds, ess, starts = our_sampling(path)
    baseline = [sys.executable, plain_sir.__file__, path, json.dumps(starts)]
    if not smoke:
        run([*baseline, 10])
    plain = run([*baseline, 20 if smoke else 1000])
    theirs = json.loads(plain.output.splitlines()[-1])
    report("Germany, 3 change points: least ESS a second while sampling", ess / seconds)
    report("  the plain model's", theirs["ess"] / theirs["seconds"])
    report("  ratio", ess / seconds * theirs["seconds"] / theirs["ess"], at_least=50)
    warm = run(command(path))
    report("tombana sir, warm, seconds", warm.seconds)
    report("  the plain model's process", plain.seconds)
    report("  ratio", plain.seconds / warm.seconds, at_least=12)
    report("  peak memory, MB", warm.megabytes, at_most=2000)
    if not smoke:
        with tempfile.TemporaryDirectory() as empty:
            caches = {"PYTENSOR_FLAGS": f"base_compiledir={empty}", "NUMBA_CACHE_DIR": empty}
            report("tombana sir, cold, seconds", run(command(path), caches).seconds)


def sweep() -> None:
    """As processes, which load the compiled model; and within one that already has it."""
    setup = 'import tombana as tb; cases = tb.load_example("madagascar2020", start="2020-04-02")'
    one = "tb.diagnose(tb.sample(tb.sir_model(cases, 2e6, weekly=False), seed=1, progress=False))"
    five = f"tb.sweep(cases, {POPULATIONS}, weekly=False, seed=1, progress=False)"
    names: dict = {}
    exec(f"{setup}; {one}", names)
    inside = [best_seconds(lambda code=code: exec(code, names), 1) for code in (one, five)]
    whole = [run_python(f"{setup}; {code}").seconds for code in (one, five)]
    report("Madagascar, a process that sweeps 5 populations, seconds", whole[1])
    report("  as a multiple of one that makes one warm fit", whole[1] / whole[0], at_most=2)
    report("  the same without start-up and imports", inside[1] / inside[0])


def main() -> None:
    """Print each ratio against its target."""
    if path := public_file("germany/cumulative_spring_2020.csv"):
        germany(path, smoke="--smoke" in sys.argv)
    sweep()


if __name__ == "__main__":
    main()
