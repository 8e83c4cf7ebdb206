"""The speed of `infection_rt`: beside its sampled twin, beside EpiEstim, and as the days grow."""

import sys
import warnings

import epiestim
import numpy as np
from measure import best_seconds, report, run_python

import tombana as tb
from tombana.inference.infections.method import METHOD

SI, DELAY = tb.SerialInterval.gamma(6.48, 3.83), tb.Delay.gamma(9, 4.5)
_LONG = """
import numpy as np, tombana as tb
si, delay = tb.SerialInterval.gamma(6.48, 3.83), tb.Delay.gamma(9, 4.5)
r = np.exp(0.2 * np.sin(np.arange(1142) / 15))
cases = tb.simulate_outbreak(r, si, initial=[1000] * 7, delay=delay, dispersion=30, seed=1)
tb.infection_rt(cases, si, delay=delay)
"""


def outbreak(days):
    """Waves of a few thousand cases a day, reported late and noisily."""
    r = np.exp(0.2 * np.sin(np.arange(days) / 15))
    return tb.simulate_outbreak(r, SI, initial=[1000] * 7, delay=DELAY, dispersion=30, seed=1)


def seconds(cases):
    """Of one estimate."""
    return best_seconds(lambda: tb.infection_rt(cases, SI, delay=DELAY))


def main(with_twin):
    """Print each figure beside its target."""
    short, long = outbreak(120), outbreak(1142)
    report("120 days, seconds", fast := seconds(short))
    report("1,142 days, seconds", slow := seconds(long))
    report("  MB", run_python(_LONG).megabytes, at_most=500)
    report("  times the time of 114 days", slow / seconds(outbreak(114)), at_most=12)
    if epiestim.available():
        report("  times EpiEstim's window", slow / epiestim.loop_seconds(long), at_most=2)
    if with_twin:
        # At the learnt noise, as the check samples it. With the noise free it is far slower still.
        model = METHOD.twin(tb.infection_rt(short, SI, delay=DELAY))[0]
        tb.sample(model, draws=10, max_draws=10, tune=10, seed=1, progress=False)  # to compile it
        traces = []
        sampled = best_seconds(lambda: traces.append(tb.sample(model, seed=1, progress=False)), 1)
        print(tb.diagnose(traces[0]).message)
        report("120 days, times faster than the twin", sampled / fast, at_least=100)


if __name__ == "__main__":
    warnings.simplefilter("ignore", tb.TombanaWarning)
    main(with_twin="--no-twin" not in sys.argv)
