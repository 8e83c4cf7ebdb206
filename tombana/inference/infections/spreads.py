"""What doubts of the serial interval, the delay and the signals add to the posterior variance."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tombana.arrays import FloatArray
from tombana.errors import InputError
from tombana.inference.infections.fit import Fit
from tombana.inference.infections.gaussian import SHARED
from tombana.inference.infections.search import found, point_at
from tombana.models.delays.delay import Delay
from tombana.models.delays.plausible import plausible_intervals
from tombana.models.delays.serial_interval import SerialInterval
from tombana.models.renewal.infections.terms import Observed, infection_terms, label, last_days
from tombana.translation import phrase
from tombana.wording import setting

Alternatives = Sequence[tuple[SerialInterval, Delay | None]]

_POINTS = 13  # fits for each spread, whose lattice comes within 3% of the sd that it stands for
_PLAUSIBLE_DAYS = 14  # of the walk: a change in R that it would make in these is no surprise


def alternatives(
    si: SerialInterval,
    delay: Delay | None,
    si_spread: tuple[float, float] | None,
    delay_spread: tuple[float, float] | None,
) -> Alternatives:
    """The plausible intervals, each with the given delay; and the plausible delays likewise."""
    pairs: list[tuple[SerialInterval, Delay | None]] = []
    if si_spread is not None:
        pairs += [(each, delay) for each in plausible_intervals(si, si_spread, _POINTS)]
    if delay_spread is not None:
        if delay is None:
            raise InputError(
                phrase(
                    "there is no delay to be uncertain of; give {delay}, or leave out {spread}",
                    delay=setting("delay"),
                    spread=setting("delay_spread"),
                )
            )
        pairs += [(si, each) for each in plausible_intervals(delay, delay_spread, _POINTS)]
    return pairs


def added_variance(fit: Fit, others: Alternatives) -> FloatArray:
    """Over (log infections or log R, day): how far the mode moves, as a mean square.

    Every alternative counts alike. Counts say next to nothing of either distribution, and what
    they seem to say is the walk's prior speaking.
    """
    best, (first, *rest) = fit.best, fit.terms.signals
    mean, days = best.mean, len(fit.terms.dates)
    total = np.zeros((2, days))
    for si, delay in others:
        signals = Observed.of(replace(first.own, delay=delay), first.seen), *rest
        problem = replace(best.point.problem, terms=infection_terms(signals, fit.terms.dates, si))
        length = problem.terms.days
        local, odd = (last_days(each.T, length).T for each in (best.noise.local, best.noise.odd))
        noise = replace(best.noise, local=local, odd=odd)
        start = {name: last_days(each, length) for name, each in mean.items() if name != SHARED}
        moved = found(point_at(problem, mean | start, noise), noise).mean
        total += [(moved[name][-days:] - mean[name][-days:]) ** 2 for name in ("infections", "r")]
    return total / _POINTS


def if_steady(fit: Fit) -> FloatArray:
    """The same, for the doubt as to which signal's ratio moved.

    Had one ratio been steady, its change would have been R's. That counts for as much as R could
    plausibly have changed so: a sudden tripling of tests adds nothing, and a slow parting does.
    There is no such doubt if a ratio is known to be steady.
    """
    terms, variance = fit.terms, np.zeros((2, fit.terms.days))
    usual = _PLAUSIBLE_DAYS * fit.best.noise.sds["steps"] ** 2
    known = any(each.own.given_drift == 0 for each in terms.signals)
    for number in () if known else terms.ratios:
        logs = fit.mean(label("ratio", number))
        logs = np.pad(logs[(lag := terms.signals[number].lag) :], (0, lag), mode="edge")
        change = logs - terms.sources(logs)
        variance[1] = np.maximum(variance[1], change**2 * np.exp(-(change**2) / usual / 2))
    return variance[:, terms.lead :]
