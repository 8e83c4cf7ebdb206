"""How often `check_exact` fails a correct sampler: real NUTS draws on 1,000 windows.

Each run simulates an outbreak of its own, samples it with the default settings, and checks the
draws. The number of runs is the argument; a run takes one core about half a minute.
"""

import sys
import warnings

import numpy as np
from loky import get_reusable_executor
from measure import report
from scipy import stats

import tombana as tb
from tombana.diagnostics.checks.monte_carlo import FALSE_ALARM_RATE

WINDOWS, RUNS = 1_000, 20
SI = tb.SerialInterval.gamma(mean=5, sd=2)
LEVELS = (3, 30, 300)  # typical daily counts, in turn; the fewer, the more skewed the posterior
TAILS = (3.0, 3.5, 4.0, 4.5)


def check(run: int) -> tb.Verdict:
    """Check the draws for simulated counts that rise and fall fourfold, four times a year."""
    warnings.simplefilter("ignore", tb.TombanaWarning)
    days = np.arange(WINDOWS + 7)
    mean = LEVELS[run % len(LEVELS)] * 2 ** np.sin(2 * np.pi * days / 90)
    cases = np.random.default_rng(run).poisson(mean)
    cases[0] = max(cases[0], 1)  # so that the series starts here
    trace = tb.sample(tb.renewal_model(cases, SI), seed=run, log_likelihood=False, progress=False)
    return tb.check_exact(trace, tb.estimate_rt(cases, SI))


def main(runs: int) -> None:
    """Print the rate of alarms, and the scores' tails, which far fewer runs can pin down."""
    alarms, scores = 0, []
    for run, verdict in enumerate(get_reusable_executor().map(check, range(runs))):
        alarms += not verdict.passed
        scores.append(verdict.table.filter(like="z_").abs().to_numpy())
        print(f"Run {run + 1}: {verdict.message}", file=sys.stderr, flush=True)
    low, high = stats.binomtest(alarms, runs).proportion_ci()
    print(f"False alarms: {alarms} of {runs} runs (95% interval {low:.2%} to {high:.2%})")
    print(f"  the check is set for {FALSE_ALARM_RATE:.2%}")
    pooled = np.concatenate(scores)
    for tail in TAILS:
        report(f"Scores beyond {tail}, of {pooled.size:,}", (pooled > tail).sum())
        report("  if they were normal", 2 * stats.norm.sf(tail) * pooled.size)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else RUNS)
