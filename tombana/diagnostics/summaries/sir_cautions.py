"""Where a fitted SIR or SEIR model says less than its table seems to."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from tombana.arrays import FloatArray
from tombana.inference.forecasts.sir_replay import SirFit, change_days
from tombana.inference.mcmc.mixing import by_element, element_names
from tombana.translation import phrase

_BARELY_NARROWER = 0.8  # the posterior's sd as a share of the prior's
_NOTABLE = 0.05  # a probability, or a share of the population
_FAR_TAIL = 0.005
_FEWEST_PRIOR_DRAWS = 500  # with fewer, hardly a draw lies in each far tail
_SMALL_COUNT = 10
_CHECKED_AGAINST_PRIOR = (
    "spreading_rate", "recovery_rate", "reporting_delay", "incubation_period", "change_day",
    "change_duration",
)  # fmt: skip


def cautions(fit: SirFit, prior: xr.Dataset | None, susceptible: FloatArray) -> list[str]:
    """One sentence for each reason. `susceptible` holds the draws of S/N on the last day."""
    found = [*_too_recent(fit), *_depletion(susceptible), *_crossings(fit.posterior)]
    if prior is not None and prior.sizes["chain"] * prior.sizes["draw"] < _FEWEST_PRIOR_DRAWS:
        found.append(phrase("Too few draws of the prior are left to compare the fit with it."))
    elif prior is not None:
        found += [*_unlearnt_days(fit.posterior, prior), *_conflicts(fit.posterior, prior)]
    return [*found, *_beyond_lead(fit), *_small_counts(fit), _what_is_fixed(fit)]


def _too_recent(fit: SirFit) -> Iterator[str]:
    for change, days in enumerate(change_days(fit.posterior), start=1):
        if np.mean(days + fit.lags() > len(fit.counts) - 1) > 0.5:
            yield (
                phrase(
                    "Change {change} is too recent to show in the counts, so the rate after it is "
                    "the prior's, not a finding.",
                    change=change,
                )
            )


def _depletion(susceptible: FloatArray) -> Iterator[str]:
    if (share := float(np.median(susceptible))) < 1 - _NOTABLE:
        yield (
            phrase(
                "By the last day {share:.0%} of the population are still susceptible. The "
                "conclusion allows for that; the tables give growth and R among people who all "
                "are.",
                share=share,
            )
        )


def _crossings(posterior: xr.Dataset) -> Iterator[str]:
    crossed = (np.diff(change_days(posterior), axis=0) < 0).mean(axis=1)
    for change in np.flatnonzero(crossed > _NOTABLE) + 1:
        yield (
            phrase(
                "Changes {first} and {second} cross: they come in the opposite order in "
                "{share:.0%} of the draws, and the rate between them means little. Merge them, or "
                "give each a smaller sd.",
                first=change,
                second=change + 1,
                share=crossed[change - 1],
            )
        )


def _unlearnt_days(posterior: xr.Dataset, prior: xr.Dataset) -> Iterator[str]:
    pairs = zip(change_days(posterior), change_days(prior), strict=True)
    for change, (after, before) in enumerate(pairs, start=1):
        shift = abs(after.mean() - before.mean())
        if after.std() > _BARELY_NARROWER * before.std() and shift < before.std():
            yield (
                phrase(
                    "The day of change {change} is mostly its prior: the counts move it by "
                    "{shift:.1f} days, and take its sd from {before:.1f} to {after:.1f}.",
                    change=change,
                    shift=shift,
                    before=before.std(),
                    after=after.std(),
                )
            )


def _conflicts(posterior: xr.Dataset, prior: xr.Dataset) -> Iterator[str]:
    surprising = []
    for name in _CHECKED_AGAINST_PRIOR:
        if name in posterior:
            medians = np.median(by_element(posterior[name]), axis=(1, 2))
            low, high = np.quantile(by_element(prior[name]), [_FAR_TAIL, 1 - _FAR_TAIL], (1, 2))
            surprising += list(
                np.array(element_names(posterior[name]))[(medians < low) | (medians > high)]
            )
    if surprising:
        yield (
            phrase(
                "The fit puts {names!s} outside 99% of the prior. The default priors are for "
                "COVID-19 in spring 2020; check them, and whether a change point is missing.",
                names=", ".join(surprising),
            )
        )


def _beyond_lead(fit: SirFit) -> Iterator[str]:
    share = float((fit.posterior["reporting_delay"] > fit.lead).mean())
    if share > _NOTABLE and not fit.structure.by_reports:
        yield (
            phrase(
                "In {share:.0%} of the draws the reporting delay is longer than the {lead} days "
                "simulated before the first count, so the first counts are read as zero. Give the "
                "delay a prior that reaches that far.",
                share=share,
                lead=fit.lead,
            )
        )


def _small_counts(fit: SirFit) -> Iterator[str]:
    if fit.structure.likelihood == "student_t" and fit.counts.median() < _SMALL_COUNT:
        yield (
            phrase(
                "Most counts are below {small_count}, where the negative binomial likelihood "
                "suits better than the Student-t.",
                small_count=_SMALL_COUNT,
            )
        )


def _what_is_fixed(fit: SirFit) -> str:
    return phrase(
        "Counts fix the growth rate. R, and the spreading and recovery rates apart, lean on the "
        "priors. The last {days:.0f} days' infections are not yet reported.",
        days=np.median(fit.lags()),
    )
